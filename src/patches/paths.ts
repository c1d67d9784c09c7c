import { normalizePath } from '../archive/index.js'

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', t: '\t', n: '\n', v: '\v', f: '\f', r: '\r' }

/** A name as git writes it: in C's quotes if it has anything but printable ASCII. */
export function quoted(name: string): string {
  const escaped = name.replace(/[^ -~]|["\\]/g, (byte) =>
    /["\\]/.test(byte) ? `\\${byte}` : `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`,
  )
  return escaped === name ? name : `"${escaped}"`
}

export function unquoted(text: string): string {
  if (!/^".*"$/s.test(text)) return text
  return text
    .slice(1, -1)
    .replace(/\\([0-3][0-7]{2}|.)/gs, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    )
}

/** Whether a path stays inside its package on every system, and out of a repository's own files. */
export function isPackagePath(name: string): boolean {
  return name !== '' && normalizePath(name) === name && !/[\\\0]|^[a-z]:|(^|\/)\.git(\/|$)/i.test(name)
}
