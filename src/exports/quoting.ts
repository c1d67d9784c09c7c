import { isUtf8 } from 'node:buffer'
import { printable, printableJson } from '../core/index.js'

/** Whether the bytes can stand in a text file as they are, and be shown on a terminal. */
export function isPlainText(bytes: Buffer): boolean {
  const text = bytes.toString().replace(/[\t\r\n]/g, '')
  return isUtf8(bytes) && printable(text) === text
}

/** One word of a POSIX shell that stands for exactly these bytes, which are held as latin1. It is all ASCII. */
export function shellWord(latin1: string): string {
  if (/^[\w./@:+][\w./@:+=-]*$/.test(latin1)) return latin1
  if (/^[ -~]*$/.test(latin1)) return `'${latin1.replaceAll("'", "'\\''")}'`
  const octal = latin1.replace(/[^\w./]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`)
  return `"$(printf '${octal}')"`
}

const NIX_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

/** Every `$` is escaped, so that no text can start an interpolation. */
export function nixString(text: string): string {
  return `"${text.replace(/["\\$\n\r\t]/g, (mark) => NIX_ESCAPES[mark] ?? `\\${mark}`)}"`
}

export function jsonText(value: unknown): string {
  return `${printableJson(JSON.stringify(value, undefined, 2))}\n`
}
