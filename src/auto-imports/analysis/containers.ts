import { identifierName, type Token } from '../../manifest/index.js'
import { StatementParser } from './statements.js'
import type { Analysis, Declaration, Value } from './types.js'
import { readValue } from './values.js'

type ContainerKind = 'file' | 'struct' | 'enum' | 'union' | 'opaque'
type Members = Pick<Analysis, 'declarations' | 'endsInOpenField'>

interface Declared {
  declaration: Declaration
  /** Where its name is. Absent for `usingnamespace`, which brings no name into scope. */
  offset?: number
}

const CONTAINER_KEYWORDS: readonly ContainerKind[] = ['struct', 'enum', 'union', 'opaque']
const DECLARATION_STARTS = new Set(
  'pub const var fn extern export inline noinline threadlocal usingnamespace'.split(' '),
)
const DEPRECATION = /^\/\/\/\W*(this (\w+ )?is )?deprecated\b/i

/** Containers and their members. A file is the outermost container. */
export class FileParser extends StatementParser {
  /** The container that closed last, and the tokens it spans. */
  private closed: { from: number; to: number; declarations: Declaration[] } | undefined

  /** Throws `NotZig` if the tokens do not parse. */
  file(): Analysis {
    const members = this.members('file', 0)
    return { ...this.scopes.unresolved(), ...members }
  }

  protected container(): void {
    const from = this.position
    if (!this.eat('extern')) this.eat('packed')
    const kind = CONTAINER_KEYWORDS.find((keyword) => this.at(keyword)) ?? this.fail()
    this.advance()
    if (kind !== 'opaque' && this.eat('(')) {
      if (kind !== 'union' || !this.eat('enum')) this.expression()
      else if (this.at('(')) this.parenthesized()
      this.expect(')')
    }
    this.expect('{')
    // The container's declarations are in scope in its tag type too.
    const { declarations } = this.members(kind, this.tokens[from]?.start ?? 0)
    this.closed = { from, to: this.position, declarations }
  }

  /** Every member, and the closing brace. Their declarations resolve the uses since offset `start`. */
  private members(kind: ContainerKind, start: number): Members {
    const close = kind === 'file' ? 'end' : '}'
    const declared: Declared[] = []
    let fields: 'ahead' | 'started' | 'over' = 'ahead'
    let endsInOpenField = false
    this.skipAll('container-doc-comment')
    while (!this.eat(close)) {
      if (endsInOpenField) this.fail()
      if (!this.testOrComptime()) {
        const docsFrom = this.position
        this.skipAll('doc-comment')
        const isDeprecated = this.tokens.slice(docsFrom, this.position).some(({ text }) => DEPRECATION.test(text))
        if (!DECLARATION_STARTS.has(this.tag)) {
          if (fields === 'over') this.fail()
          fields = 'started'
          this.field(kind)
          endsInOpenField = !this.eat(',')
          continue
        }
        const next = this.declaration()
        if (isDeprecated) next.declaration.isDeprecated = true
        declared.push(next)
      }
      if (fields === 'started') fields = 'over'
    }
    for (const { declaration, offset } of declared) {
      if (offset !== undefined) this.scopes.resolve(declaration, offset, start)
    }
    return { declarations: declared.map(({ declaration }) => declaration), endsInOpenField }
  }

  private testOrComptime(): boolean {
    if (this.eat('test')) {
      if (this.at('identifier')) this.scopes.use(this.identifier())
      else this.eat('string')
    } else if (this.at('comptime') && this.peek(1) === '{') {
      this.advance()
    } else {
      return false
    }
    this.block()
    return true
  }

  private field(kind: ContainerKind): void {
    this.eat('comptime')
    if (this.atNameAndColon()) {
      const name = this.identifier()
      if (kind === 'file') this.scopes.declareTopLevelField(name)
      this.advance()
      this.typeExpression()
    } else if ((kind !== 'enum' && kind !== 'union') || !this.eat('identifier')) {
      // A lone identifier is a field's name in an enum or a union, but its type in a tuple.
      this.typeExpression()
    }
    if (this.eat('align')) this.parenthesized()
    if (this.eat('=')) this.expression()
  }

  private declaration(): Declared {
    const isPublic = this.eat('pub')
    if (this.eat('usingnamespace')) {
      const value = this.value()
      this.expect(';')
      return { declaration: { name: '', isPublic, kind: 'usingnamespace', value } }
    }
    const isExtern = this.eat('extern')
    if (isExtern) this.eat('string')
    else if (this.at('export') || this.at('inline') || this.at('noinline')) this.advance()
    this.eat('threadlocal')
    const kind = this.tag
    if (kind !== 'fn' && kind !== 'const' && kind !== 'var') this.fail()
    const name = kind === 'fn' ? this.functionDeclaration(isExtern) : this.variableHead()
    const value: Value = kind !== 'fn' && this.eat('=') ? this.value() : { kind: 'other' }
    if (kind !== 'fn') this.expect(';')
    return { declaration: { name: identifierName(name), isPublic, kind, value }, offset: name.start }
  }

  private functionDeclaration(isExtern: boolean): Token {
    this.advance()
    const name = this.identifier()
    const mark = this.scopes.mark()
    this.signature(!isExtern)
    if (!this.eat(';')) this.block()
    this.scopes.release(mark)
    return name
  }

  private value(): Value {
    const from = this.position
    this.expression()
    const { closed, position } = this
    if (closed?.from !== from || closed.to !== position) return readValue(this.tokens, from, position)
    const hasTags = this.tokens.slice(from, from + 2).some(({ text }) => text === 'enum' || text === 'union')
    return { kind: 'container', declarations: closed.declarations, ...(hasTags && { hasTags }) }
  }
}
