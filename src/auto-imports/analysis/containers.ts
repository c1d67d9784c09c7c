import { identifierName, type Token } from '../../manifest/index.js'
import type { DeclarationSyntax, FieldSyntax } from './outline.js'
import { StatementParser } from './statements.js'
import type { Analysis, Declaration, Value } from './types.js'
import { readValue } from './values.js'

type ContainerKind = 'file' | 'struct' | 'enum' | 'union' | 'opaque'
type Members = Pick<Analysis, 'declarations' | 'endsInOpenField'> & { fields: FieldSyntax[] }

interface Declared {
  declaration: Declaration
  /** Where its name is. Absent for `usingnamespace`, which brings no name into scope. */
  offset?: number
}

interface Parsed {
  name: Token
  value: Value
  syntax: DeclarationSyntax
}

const CONTAINER_KEYWORDS = ['struct', 'enum', 'union', 'opaque'] as const
const DECLARATION_STARTS = new Set(
  'pub const var fn extern export inline noinline threadlocal usingnamespace'.split(' '),
)
const DEPRECATION = /^\/\/\/\W*(this (\w+ )?is )?deprecated\b/i

/** Containers and their members. A file is the outermost container. */
export class FileParser extends StatementParser {
  /** The container that closed last, and the tokens it spans. */
  private closed: { from: number; to: number; declarations: Declaration[] } | undefined
  /** Set inside a function that returns `type`, if there is an outline. */
  private typeFunction: Required<Pick<DeclarationSyntax, 'returns' | 'locals'>> | undefined

  /** Throws `NotZig` if the tokens do not parse. */
  file(): Analysis {
    const { fields, ...members } = this.members('file', 0)
    const { declarations } = members
    const head = { from: 0, to: 0 }
    this.outline?.containers.set(declarations, { kind: 'struct', head, end: this.tokens.length, fields, declarations })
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
    const head = { from, to: this.position }
    this.expect('{')
    // The container's declarations are in scope in its tag type too.
    const { declarations, fields } = this.members(kind, this.tokens[from]?.start ?? 0)
    this.closed = { from, to: this.position, declarations }
    const syntax = { kind, head, end: this.position, fields, declarations }
    this.outline?.containers.set(declarations, syntax)
    this.outline?.containerAt.set(from, syntax)
  }

  /** Every member, and the closing brace. Their declarations resolve the uses since offset `start`. */
  private members(kind: ContainerKind, start: number): Members {
    const close = kind === 'file' ? 'end' : '}'
    const declared: Declared[] = []
    const found: FieldSyntax[] = []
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
          found.push(this.field(kind))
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
    return { declarations: declared.map(({ declaration }) => declaration), endsInOpenField, fields: found }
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

  private field(kind: ContainerKind): FieldSyntax {
    const from = this.position
    this.eat('comptime')
    const hasType = this.atNameAndColon()
    // A lone identifier is a field's name in an enum or a union, but its type in a tuple.
    const name =
      hasType || ((kind === 'enum' || kind === 'union') && this.at('identifier')) ? this.identifier() : undefined
    if (name && kind === 'file') this.scopes.declareTopLevelField(name)
    if (hasType) this.advance()
    const type = hasType || !name ? this.spanOf(() => this.typeExpression()) : undefined
    if (this.eat('align')) this.parenthesized()
    const value = this.eat('=') ? this.spanOf(() => this.expression()) : undefined
    return { name: name && identifierName(name), span: { from, to: this.position }, type, value }
  }

  private declaration(): Declared {
    const from = this.position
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
    const { name, value, syntax } = kind === 'fn' ? this.functionDeclaration(from, isExtern) : this.variable(from)
    const declaration: Declaration = { name: identifierName(name), isPublic, kind, value }
    this.outline?.declarations.set(declaration, syntax)
    return { declaration, offset: name.start }
  }

  private variable(from: number): Parsed {
    const { name, type } = this.variableHead()
    const start = this.position + 1
    const value: Value = this.eat('=') ? this.value() : { kind: 'other' }
    const to = this.position
    this.expect(';')
    return { name, value, syntax: { span: { from, to }, type, value: to > start ? { from: start, to } : undefined } }
  }

  private functionDeclaration(from: number, isExtern: boolean): Parsed {
    this.advance()
    const name = this.identifier()
    const mark = this.scopes.mark()
    const signature = this.signature(!isExtern)
    const span = { from, to: this.position }
    const outer = this.typeFunction
    const body = this.outline && this.tokens[span.to - 1]?.text === 'type' ? { returns: [], locals: [] } : undefined
    this.typeFunction = body
    if (!this.eat(';')) this.block()
    this.typeFunction = outer
    this.scopes.release(mark)
    return { name, value: { kind: 'other' }, syntax: { span, signature, ...body } }
  }

  protected returned(): void {
    const { position: from, typeFunction } = this
    if (typeFunction) typeFunction.returns.push({ value: this.value(), span: { from, to: this.position } })
    else this.expression()
  }

  protected localValue(name: Token): void {
    const { position: from, typeFunction } = this
    if (!typeFunction) {
      this.expression()
      return
    }
    const declaration: Declaration = { name: identifierName(name), isPublic: false, kind: 'const', value: this.value() }
    const span = { from, to: this.position }
    typeFunction.locals.push(declaration)
    this.outline?.declarations.set(declaration, { span, value: span })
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
