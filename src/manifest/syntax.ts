import { type Limits, limitExceeded, printable, ZpmError } from '../core/index.js'
import { Scanner } from './scanner.js'
import { decodeName, unescapeBytes } from './strings.js'
import { checkSource, excerpt, syntaxError, type ZonFile } from './zon-file.js'

/** `zon` is the grammar of ZON. `manifest` also skips the Zig expressions that a manifest may hold (docs/reference/zon.md). */
export type ZonDialect = 'zon' | 'manifest'

export interface ByteSpan {
  start: number
  end: number
}

/** A literal that is not yet validated. A `multiline` one ends after its last line end. */
export interface Leaf extends ByteSpan {
  kind: 'string' | 'multiline' | 'character' | 'number' | 'identifier' | 'enum' | 'expression'
  /** The literal without its sign or dot, one character for each byte. For `multiline`, its value. */
  text: string
  negative: boolean
}

/** A struct or a tuple. `.{}` counts as a struct. */
export interface Container extends ByteSpan {
  kind: 'struct' | 'tuple'
  /** The offset after `{`. */
  inside: number
  entries: ContainerEntry[]
}

/** A field or an item. The span includes its comma. */
export interface ContainerEntry extends ByteSpan {
  name: string | undefined
  value: Node
  hasComma: boolean
}

export type Node = Leaf | Container

export function isContainer(node: Node): node is Container {
  return node.kind === 'struct' || node.kind === 'tuple'
}

/** Everything that walks the tree recurses, so no setting may lift the nesting above this. */
export const DEEPEST_NESTING = 1000
/** The bytes that each value counts for against the size limit. Each takes hundreds of bytes of memory, however short its text. */
const BYTES_PER_VALUE = 16
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
])
const LITERALS = new Set(['string', 'character', 'number', 'identifier'])
const VALUE_HINT = 'A value is a "string", a number, true, false, null, an .enum_literal or .{ … }'

export function parseSyntax(source: ZonFile, dialect: ZonDialect, limits: Limits): Node {
  checkSource(source, limits)
  return new Parser(source, dialect, limits).document()
}

/** The name that a bare or quoted identifier stands for. `offset` is where an error points. */
export function decodeIdentifier(source: ZonFile, text: string, offset: number): string {
  if (!text.startsWith('@')) return text
  const bytes = quotedBytes(source, text.slice(2, -1), offset + 2)
  if (bytes.length > 0 && !bytes.includes(0)) return decodeName(bytes)
  throw syntaxError(source, offset, 'A name cannot be empty or hold a zero byte', 'Choose another name')
}

export function quotedBytes(source: ZonFile, body: string, offset: number): Buffer {
  return unescapeBytes(body, (index) => {
    const hint = 'Write a backslash as \\\\. The other escapes are \\n \\r \\t \\\' \\" \\xHH and \\u{H…}'
    throw syntaxError(source, offset + index, 'Invalid escape sequence', hint)
  })
}

class Parser {
  private readonly token: Scanner
  private previousEnd = 0
  private values = 0

  constructor(
    private readonly source: ZonFile,
    private readonly dialect: ZonDialect,
    private readonly limits: Limits,
  ) {
    this.token = new Scanner(source.bytes, dialect === 'manifest')
  }

  document(): Node {
    this.advance()
    const root = this.value(0)
    if (!this.at('')) throw this.expected('the end of the file', 'A ZON file holds one value, with no `;` after it')
    return root
  }

  private at(text: string): boolean {
    return this.token.text === text
  }

  private advance(): void {
    const token = this.token
    this.previousEnd = token.end
    if (token.kind === 'multiline-string') {
      this.previousEnd = this.source.bytes.indexOf('\n', token.end) + 1 || token.end
    }
    const kind = token.next()
    if (kind === 'invalid') throw this.invalidToken()
    if (token.text === '/' && this.source.bytes[token.end] === 0x2a) {
      throw this.error('Zig has no /* */ comments', 'Start each line of the comment with //')
    }
  }

  private value(depth: number): Node {
    if (++this.values * BYTES_PER_VALUE > this.limits.max_manifest_bytes) {
      throw limitExceeded(
        this.limits,
        'max_manifest_bytes',
        `The size of ${this.source.file}, at ${BYTES_PER_VALUE} bytes a value,`,
      )
    }
    const start = this.token.start
    const plain = this.plainValue(depth)
    if (this.dialect === 'manifest' && !this.atValueEnd()) return this.expression(start, plain !== undefined, depth)
    if (plain === undefined) throw this.expected('a value', VALUE_HINT)
    return plain
  }

  private atValueEnd(): boolean {
    return this.at(',') || this.at('}') || this.at('')
  }

  /** Consumes nothing if no ZON value starts here. */
  private plainValue(depth: number): Node | undefined {
    const token = this.token
    const { start, kind } = token
    if (LITERALS.has(kind)) return this.leaf(kind as Leaf['kind'], start)
    if (kind === 'multiline-string') {
      const lines: string[] = []
      for (; token.kind === 'multiline-string'; this.advance()) lines.push(token.text.slice(2))
      return { kind: 'multiline', start, end: this.previousEnd, text: lines.join('\n'), negative: false }
    }
    if (this.at('-') && /^(?:\d|inf$)/.test(token.peek(1))) {
      this.advance()
      return this.leaf(token.kind as Leaf['kind'], start, true)
    }
    if (!this.at('.')) return undefined
    this.advance()
    if (this.at('{')) return this.container(start, depth + 1)
    this.requireName()
    return this.leaf('enum', start)
  }

  private leaf(kind: Leaf['kind'], start: number, negative = false): Leaf {
    const { end, text } = this.token
    this.advance()
    return { kind, start, end, text, negative }
  }

  private requireName(): void {
    const { kind, text } = this.token
    if (kind === 'keyword') throw this.error(`\`${text}\` is a keyword`, `Write it as .@"${text}"`)
    if (kind !== 'identifier') throw this.expected('a name after `.`', 'Quote an unusual name, as in .@"my-name"')
  }

  private container(start: number, depth: number): Container {
    this.checkDepth(depth)
    const inside = this.token.end
    this.advance()
    const isStruct = this.at('}') || this.atField()
    const entries: ContainerEntry[] = []
    while (!this.at('}')) {
      if (this.at('')) throw syntaxError(this.source, inside - 1, 'This `{` is never closed', 'Add the missing `}`')
      const entryStart = this.token.start
      if (!isStruct && this.atField()) throw this.error('A list cannot hold a field', 'Name every entry, or none')
      const name = isStruct ? this.fieldName() : undefined
      const value = this.value(depth)
      if (!this.atValueEnd()) throw this.missingComma(value.end)
      const hasComma = this.at(',')
      if (hasComma) this.advance()
      entries.push({ name, value, start: entryStart, end: this.previousEnd, hasComma })
    }
    this.advance()
    return { kind: isStruct ? 'struct' : 'tuple', start, end: this.previousEnd, inside, entries }
  }

  private checkDepth(depth: number): void {
    const subject = `The nesting in ${this.source.file}`
    if (depth > this.limits.max_nesting) throw limitExceeded(this.limits, 'max_nesting', subject)
    if (depth <= DEEPEST_NESTING) return
    throw new ZpmError('LIMIT_EXCEEDED', `${subject} is over ${DEEPEST_NESTING}, the most that max_nesting allows`, {
      hint: 'Flatten the data',
    })
  }

  private atField(): boolean {
    return this.at('.') && this.token.peek(1) !== '{' && this.token.peek(2) === '='
  }

  private fieldName(): string {
    if (!this.at('.')) throw this.expected('a field', 'Write each field as `.name = value,`')
    this.advance()
    this.requireName()
    const name = decodeIdentifier(this.source, this.token.text, this.token.start)
    this.advance()
    if (!this.at('=')) throw this.expected('`=`', 'Write `.name = value`, and quote an unusual name: .@"my-name"')
    this.advance()
    return name
  }

  /** Skips the rest of a Zig expression. `T{ … }` comes back as its container, which is how Zig reads it. */
  private expression(start: number, afterValue: boolean, depth: number): Node {
    const token = this.token
    const firstEnd = afterValue ? this.previousEnd : undefined
    let afterOperand = afterValue
    let afterOperator = false
    let hasKeyword = false
    let inLoopCapture = false
    let afterFor = false
    let last: Container | undefined
    while (!this.atValueEnd() || (inLoopCapture && this.at(','))) {
      const { kind, text } = token
      const isOperand = LITERALS.has(kind) || kind === 'builtin' || text === '{' || kind === 'multiline-string'
      const lacksComma = afterOperand && (text === '.' ? token.peek(1) === '{' : isOperand && text !== '{')
      if (text === '=' && /-\s*\w+\s*$/.test(this.source.bytes.toString('latin1', token.start - 40, token.start))) {
        throw this.error('A name with `-` needs quotes', 'Write it as .@"my-name"')
      }
      if (lacksComma || text === '=') throw this.missingComma(firstEnd ?? this.previousEnd)
      if (kind.endsWith('comment') || ';)]'.includes(text)) throw this.expected('`,` or `}`', 'Remove it')
      last = undefined
      if (text === '{' && !hasKeyword) last = this.container(start, depth + 1)
      else if (CLOSERS.has(text)) this.skipBrackets(depth)
      else this.advance()
      if (text === '|' && afterFor) inLoopCapture = !inLoopCapture
      afterFor = text === 'for' || inLoopCapture || (afterFor && text === '(')
      hasKeyword ||= text === ':' || (kind === 'keyword' && text !== 'const')
      afterOperand = isOperand && !hasKeyword && kind !== 'multiline-string'
      afterOperator = kind === 'punctuation' && !CLOSERS.has(text) && text !== '.*' && !(afterOperator && text === '?')
    }
    if (afterOperator) throw this.expected('a value', VALUE_HINT)
    const isTyped = last !== undefined && this.source.bytes[start] !== 0x26
    return last && isTyped ? last : { kind: 'expression', start, end: this.previousEnd, text: '', negative: false }
  }

  private skipBrackets(depth: number): void {
    const open: string[] = []
    do {
      const text = this.token.text
      const closer = CLOSERS.get(text)
      if (closer !== undefined) this.checkDepth(depth + open.push(closer))
      else if (text === open.at(-1)) open.pop()
      else if (')]}'.includes(text)) throw this.expected(`\`${open.at(-1)}\``, 'Close the brackets in order')
      this.advance()
    } while (open.length > 0)
  }

  private missingComma(offset: number): ZpmError {
    const hint = 'Add a comma after this value'
    if (this.token.kind === 'punctuation' && !this.at('.') && !this.at('=')) {
      return this.expected('`,` or `}`', 'ZON holds plain values, without operators, calls or types')
    }
    if (this.token.kind.endsWith('comment')) return this.expected('`,`', hint)
    return syntaxError(this.source, offset, 'Expected `,` after the value', hint)
  }

  private error(message: string, hint: string): ZpmError {
    return syntaxError(this.source, this.token.start, message, hint)
  }

  private expected(what: string, hint: string): ZpmError {
    const { kind, start, end } = this.token
    if (kind.endsWith('comment')) return this.error('A doc comment is not allowed here', 'Start the comment with //')
    const found = printable(excerpt(this.source.bytes.toString('utf8', start, end)))
    return this.error(`Expected ${what}, found ${kind === 'end' ? 'the end of the file' : `\`${found}\``}`, hint)
  }

  private invalidToken(): ZpmError {
    const { start, end, text } = this.token
    const control = text.search(this.dialect === 'manifest' ? /[^\t -~\x80-\xff]/ : /[^ -~\x80-\xff]/)
    const isQuoted = /^@?["']/.test(text)
    if (control !== -1 && (isQuoted || /^(?:\/\/|\\\\)/.test(text))) {
      const shown = printable(text.charAt(control))
      const hint = isQuoted ? `Write it as ${shown}` : 'Remove it, or use a space'
      return syntaxError(this.source, start + control, `The control character ${shown} is not allowed here`, hint)
    }
    if (isQuoted) return this.error('This quote is never closed', 'Close it on the same line')
    const [character = ''] = this.source.bytes.toString('utf8', start, Math.min(end, start + 4))
    return this.error(`Unexpected character \`${printable(character)}\``, 'Strings use "…" and comments start with //')
  }
}
