export type TokenKind =
  /** Bare or `@"quoted"`. `true`, `null` and `u8` are identifiers, as in Zig. */
  | 'identifier'
  | 'keyword'
  | 'builtin'
  | 'string'
  /** One `\\` line, without its line end. */
  | 'multiline-string'
  | 'character'
  | 'number'
  /** Brackets, separators and operators: the text tells them apart. */
  | 'punctuation'
  | 'doc-comment'
  | 'container-doc-comment'
  | 'invalid'

const KEYWORDS = new Set(
  `addrspace align allowzero and anyframe anytype asm break callconv catch comptime const continue defer else enum
  errdefer error export extern fn for if inline linksection noalias noinline nosuspend opaque or orelse packed pub
  resume return struct suspend switch test threadlocal try union unreachable var volatile while`.split(/\s+/),
)

/** The keywords of Zig 0.15 and later. */
export function isKeyword(name: string): boolean {
  return KEYWORDS.has(name)
}

const OPERATOR = /<<\|=?|[+\-*][%|]=?|<<=?|>>=?|\.\.\.?|\.\*|\+\+|\*\*|\|\||->|=>|[+\-*/%&|^!=<>]=?|[.?~]/y
const [TAB, LF, CR, SPACE, QUOTE, APOSTROPHE, DOT, SLASH, AT, BACKSLASH] = [9, 10, 13, 32, 34, 39, 46, 47, 64, 92]

const isDigit = (code: number): boolean => code >= 48 && code <= 57
const isLetter = (code: number): boolean => ((code | 32) >= 97 && (code | 32) <= 122) || code === 95
const isWordPart = (code: number): boolean => isLetter(code) || isDigit(code)

/** Where the text starts: after the UTF-8 byte order mark, if there is one. */
export function textStart(source: Uint8Array): number {
  return source[0] === 0xef && source[1] === 0xbb && source[2] === 0xbf ? 3 : 0
}

/** Steps through Zig tokens without keeping them. `text` holds one character for each byte of the token. */
export class Scanner {
  kind: TokenKind | 'end' = 'end'
  start = 0
  end: number
  text = ''
  private readonly input: string

  /** `allowTabs` lets tabs into comments and strings. Zig allowed them in comments until 0.13. */
  constructor(
    source: Buffer,
    private readonly allowTabs = false,
  ) {
    this.input = source.toString('latin1')
    this.end = textStart(source)
  }

  next(): TokenKind | 'end' {
    this.kind = this.scan()
    this.text = this.input.slice(this.start, this.end)
    if (this.kind === 'identifier' && KEYWORDS.has(this.text)) this.kind = 'keyword'
    return this.kind
  }

  /** The text of the token that is `distance` ahead of the current one. */
  peek(distance: number): string {
    const { kind, start, end, text } = this
    for (let step = 0; step < distance; step++) this.next()
    const found = this.text
    this.kind = kind
    this.start = start
    this.end = end
    this.text = text
    return found
  }

  private scan(): TokenKind | 'end' {
    const input = this.input
    for (;;) {
      let at = this.end
      let code = input.charCodeAt(at)
      while (code === SPACE || code === LF || code === TAB || code === CR) code = input.charCodeAt(++at)
      this.start = this.end = at
      if (at >= input.length) return 'end'
      if (isLetter(code)) return this.word(at, 'identifier')
      if (isDigit(code)) return this.number(at)
      const second = input.charCodeAt(at + 1)
      if (code === SLASH && second === SLASH) {
        if (!this.restOfLine(at)) return 'invalid'
        if (input[at + 2] === '!') return 'container-doc-comment'
        if (input[at + 2] === '/' && input[at + 3] !== '/') return 'doc-comment'
        continue
      }
      if (code === QUOTE) return this.quoted(at, 'string')
      if (code === APOSTROPHE) return this.quoted(at, 'character')
      if (code === AT && second === QUOTE) return this.quoted(at + 1, 'identifier')
      if (code === AT && isLetter(second)) return this.word(at, 'builtin')
      if (code === BACKSLASH && second === BACKSLASH) return this.restOfLine(at) ? 'multiline-string' : 'invalid'
      return this.punctuation(at)
    }
  }

  private punctuation(at: number): TokenKind {
    this.end = at + 1
    if ('(){}[],;:'.includes(this.input.charAt(at))) return 'punctuation'
    OPERATOR.lastIndex = at
    if (!OPERATOR.test(this.input)) {
      this.restOfLine(at)
      return 'invalid'
    }
    this.end = OPERATOR.lastIndex
    return 'punctuation'
  }

  private word(from: number, kind: TokenKind): TokenKind {
    let at = from + 1
    while (isWordPart(this.input.charCodeAt(at))) at++
    this.end = at
    return kind
  }

  /** Like Zig, takes every character that could belong to a number and leaves validation to the parser. */
  private number(from: number): TokenKind {
    const input = this.input
    let at = from
    let isFloat = false
    for (; ; at++) {
      const code = input.charCodeAt(at)
      if (isWordPart(code)) continue
      const isPoint = code === DOT && !isFloat && isWordPart(input.charCodeAt(at + 1))
      const isSign = (code === 43 || code === 45) && 'eEpP'.includes(input.charAt(at - 1))
      if (!isPoint && !isSign) break
      isFloat = true
    }
    this.end = at
    return 'number'
  }

  private quoted(open: number, kind: TokenKind): TokenKind {
    const input = this.input
    const quote = input.charCodeAt(open)
    let escaped = false
    for (let at = open + 1; at < input.length; at++) {
      const code = input.charCodeAt(at)
      if (this.isForbidden(code)) break
      if (code === quote && !escaped) {
        this.end = at + 1
        return kind
      }
      escaped = code === BACKSLASH && !escaped
    }
    this.restOfLine(open)
    return 'invalid'
  }

  /** Ends the token before the line end, and says whether it is free of control characters. */
  private restOfLine(from: number): boolean {
    const input = this.input
    let clean = true
    let at = from
    for (; at < input.length; at++) {
      const code = input.charCodeAt(at)
      if (code === LF || (code === CR && input.charCodeAt(at + 1) === LF)) break
      if (this.isForbidden(code)) clean = false
    }
    this.end = at
    return clean
  }

  private isForbidden(code: number): boolean {
    return code < SPACE ? !(code === TAB && this.allowTabs) : code === 127
  }
}
