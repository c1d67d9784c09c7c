import { Scanner, type TokenKind } from './scanner.js'
import { decodeName, unescapeBytes } from './strings.js'

export interface Token {
  kind: TokenKind
  /** Byte offsets; `end` is exclusive. */
  start: number
  end: number
  text: string
  /** Present when the token is not ASCII, since `text` cannot hold bytes that are not UTF-8. */
  bytes?: Buffer
}

const NOT_ASCII = /[\x80-\xff]/

/** Every token of Zig source, without a byte order mark and plain comments. Never throws. */
export function tokenize(source: Buffer): Token[] {
  const scanner = new Scanner(source)
  const tokens: Token[] = []
  for (let kind = scanner.next(); kind !== 'end'; kind = scanner.next()) {
    const { start, end, text } = scanner
    if (kind === 'punctuation' || !NOT_ASCII.test(text)) {
      tokens.push({ kind, start, end, text })
    } else {
      const bytes = source.subarray(start, end)
      tokens.push({ kind, start, end, text: bytes.toString(), bytes })
    }
  }
  return tokens
}

const rawText = (token: Token): string => token.bytes?.toString('latin1') ?? token.text

/** `foo` for both `foo` and `@"foo"`. */
export function identifierName(token: Token): string {
  return token.text.startsWith('@"') ? decodeName(unescapeBytes(rawText(token).slice(2, -1))) : token.text
}

/** The bytes of a string token or of one line of a multiline string. A bad escape is kept as written. */
export function stringValue(token: Token): Buffer {
  const raw = rawText(token)
  return token.kind === 'multiline-string' ? Buffer.from(raw.slice(2), 'latin1') : unescapeBytes(raw.slice(1, -1))
}
