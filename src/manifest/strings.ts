import { isUtf8 } from 'node:buffer'
import { isKeyword } from './scanner.js'

const ESCAPE = /\\(?:x([0-9a-fA-F]{2})|u\{([0-9a-fA-F]+)\}|(.?))/gs
const UNESCAPED: Record<string, string> = { n: '\n', r: '\r', t: '\t', '\\': '\\', "'": "'", '"': '"' }
const ESCAPED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' }
/** Keywords until Zig 0.14. Quoted, they suit every version. */
const FORMER_KEYWORDS = new Set(['async', 'await', 'usingnamespace'])
/** A byte that is not UTF-8 is held in a name as the lone surrogate at this code plus the byte. */
const STRAY_BYTE_BASE = 0xdc00

const isScalarValue = (code: number): boolean => code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)
const hexEscape = (byte: number): string => `\\x${byte.toString(16).padStart(2, '0')}`

/** The UTF-8 of `text`, with one character for each byte. */
export function toByteText(text: string): string {
  return Buffer.from(text).toString('latin1')
}

/** `body` lies between the quotes and has one character for each byte. A bad escape is reported, then kept. */
export function unescapeBytes(body: string, onBadEscape?: (index: number) => void): Buffer {
  const replace = (whole: string, byte?: string, point?: string, letter?: string, index = 0): string => {
    if (byte !== undefined) return String.fromCharCode(Number.parseInt(byte, 16))
    const code = Number.parseInt(point ?? '', 16)
    const meaning = isScalarValue(code) ? toByteText(String.fromCodePoint(code)) : UNESCAPED[letter ?? '']
    if (meaning === undefined) onBadEscape?.(index)
    return meaning ?? whole
  }
  return Buffer.from(body.includes('\\') ? body.replace(ESCAPE, replace) : body, 'latin1')
}

/** The code of a character literal whose text between the quotes is `body`, or undefined if it is not one. */
export function characterCode(body: string): number | undefined {
  const point = /^\\u\{([0-9a-fA-F]+)\}$/.exec(body)?.[1]
  if (point !== undefined) return Number.parseInt(point, 16) <= 0x10ffff ? Number.parseInt(point, 16) : undefined
  if (/^\\(?:x[0-9a-fA-F]{2}|[nrt\\'"])$/.test(body)) return unescapeBytes(body)[0]
  const bytes = Buffer.from(body, 'latin1')
  if (bytes.length === 1) return bytes[0]
  return isUtf8(bytes) && /^.$/su.test(bytes.toString()) ? bytes.toString().codePointAt(0) : undefined
}

/** Decodes UTF-8 so that different bytes always give different text, which `formatString` turns back. */
export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  let text = ''
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at] ?? 0
    const sequence = bytes.subarray(at, at + (lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1))
    const valid = isUtf8(sequence)
    text += valid ? sequence.toString() : String.fromCharCode(STRAY_BYTE_BASE + lead)
    at += valid ? sequence.length : 1
  }
  return text
}

/** A Zig string literal. Control and text-direction characters and bytes that are not UTF-8 are escaped. */
export function formatString(value: string | Uint8Array): string {
  const text = typeof value === 'string' ? value : decodeName(Buffer.from(value))
  const body = text.replace(/["\\\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu, (character) => {
    const code = character.charCodeAt(0)
    if (code < 0x80) return ESCAPED[character] ?? hexEscape(code)
    const stray = code - STRAY_BYTE_BASE
    if (stray >= 0x80 && stray <= 0xff) return hexEscape(stray)
    return `\\u{${(isScalarValue(code) ? code : 0xfffd).toString(16)}}`
  })
  return `"${body}"`
}

export function isBareIdentifier(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !isKeyword(name) && !FORMER_KEYWORDS.has(name)
}

/** A name as it is written after a dot. There `u8`, `true` and `_` need no quotes, unlike in a declaration. */
export function formatIdentifier(name: string): string {
  return isBareIdentifier(name) ? name : `@${formatString(name)}`
}
