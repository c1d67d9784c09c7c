import type { Token } from '../../manifest/index.js'
import { RETIRED_KEYWORDS } from './names.js'
import type { Outline, Span } from './outline.js'

/** Decides whether `async`, `await` and `usingnamespace` are keywords. The rest of the grammar is shared. */
export type Dialect = 'current' | '0.14'

/** Abandons the parse. It carries no position, because the compiler reports syntax errors. */
export class NotZig extends Error {}

/** Far beyond written code, and well inside Node's default stack. */
const MAX_DEPTH = 600
/** V8 hashes longer strings by their length alone, which would make a map of them quadratic. */
const MAX_NAME_LENGTH = 16_383

/** A position in the tokens. A token's tag is its text for keywords and punctuation, and otherwise its kind. */
export class Cursor {
  protected position = 0
  protected tag: string
  private depth = 0

  constructor(
    protected readonly tokens: readonly Token[],
    private readonly dialect: Dialect,
    protected readonly outline?: Outline,
  ) {
    this.tag = this.peek(0)
  }

  protected peek(distance: number): string {
    const token = this.tokens[this.position + distance]
    if (!token) return 'end'
    if (token.kind === 'punctuation' || token.kind === 'keyword') return token.text
    return this.dialect === '0.14' && RETIRED_KEYWORDS.has(token.text) ? token.text : token.kind
  }

  protected at(tag: string): boolean {
    return this.tag === tag
  }

  protected advance(count = 1): void {
    this.position += count
    this.tag = this.peek(0)
  }

  protected eat(tag: string): boolean {
    if (this.tag !== tag) return false
    this.advance()
    return true
  }

  protected skipAll(tag: string): void {
    while (this.tag === tag) this.advance()
  }

  protected expect(tag: string): void {
    if (!this.eat(tag)) this.fail()
  }

  protected identifier(): Token {
    const token = this.tokens[this.position]
    if (!token || token.text.length > MAX_NAME_LENGTH) this.fail()
    this.expect('identifier')
    return token
  }

  /** At `name:`, which starts a label, a field or a parameter. */
  protected atNameAndColon(): boolean {
    return this.tag === 'identifier' && this.peek(1) === ':'
  }

  /** Items separated by commas, with an optional last one, up to and including `close`. */
  protected list(close: string, item: () => void): void {
    while (!this.eat(close)) {
      item()
      if (this.tag !== close) this.expect(',')
    }
  }

  /** The tokens that `parse` takes. */
  protected spanOf(parse: () => void): Span {
    const from = this.position
    parse()
    return { from, to: this.position }
  }

  /** Every cycle of the grammar must pass through `descend` and `ascend`, which bound the stack. */
  protected descend(): void {
    if (++this.depth > MAX_DEPTH) this.fail()
  }

  protected ascend(): void {
    this.depth--
  }

  protected fail(): never {
    throw new NotZig()
  }
}
