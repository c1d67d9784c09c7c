import { memoized } from '../../core/index.js'
import { identifierName, stringValue, type Token } from '../../manifest/index.js'
import { FileParser } from './containers.js'
import { isPrimitive } from './names.js'

export interface Mention {
  name: string
  offset: number
}

type Head =
  | { kind: 'name'; name: string }
  | { kind: 'import'; target: string }
  /** An inline container, or `@This()`. */
  | { kind: 'container'; scope: Scope }
  /** `.tag` or `.{ … }`, whose members are the steps. `type` is set where a declaration states it. */
  | { kind: 'inferred'; type?: Chain }
  | { kind: 'other' }

type Step = ({ kind: 'member' } & Mention) | { kind: 'initializer'; fields: Mention[] } | { kind: 'call' | 'element' }

/** An operand with its suffixes, such as `a.b(c).d`. What stands inside brackets is a chain of its own. */
export interface Chain {
  head: Head
  steps: Step[]
  offset: number
  scope: Scope
}

/** A declaration, parameter, field or capture. A function's `type` is what it returns. Pointers and optionals are looked through. */
export interface Binding {
  offset: number
  type?: Chain
  value?: Chain
  /** The value is what a capture takes its payload or its elements from. */
  isCapture?: true
}

export interface Scope {
  parent: Scope | undefined
  isContainer: boolean
  /** In source order. A block can capture one name several times. */
  names: Map<string, Binding[]>
  fields: Map<string, Binding>
}

export interface References {
  top: Scope
  chains: Chain[]
}

const scopeIn = (parent: Scope | undefined, isContainer: boolean): Scope => ({
  parent,
  isContainer,
  names: new Map(),
  fields: new Map(),
})

const mention = (token: Token): Mention => ({ name: identifierName(token), offset: token.start })

const VALUE_PREFIXES = new Set(['try', '&', 'comptime'])
/** A `name:` after one of these is a sentinel's or a variable's, and no field or parameter. */
const BEFORE_OTHER_COLONS = new Set(['[', '..', '.', 'const', 'var'])

/** Notes, while a file is parsed, how each name is reached and what each is bound to. */
export class ReferenceParser extends FileParser {
  private scope = scopeIn(undefined, true)
  private readonly chains: Chain[] = []
  /** The chain that was read last, which for an expression is its outermost. */
  private last: Chain | undefined
  private lastContainer: Scope | undefined
  /** Of the function whose body comes next. */
  private parameters: Scope | undefined
  /** By the token at which its value starts. */
  private readonly awaitingValue = new Map<number, Binding>()
  /** The fields of each open initializer. */
  private readonly initializers: Mention[][] = []
  /** The fields of the initializer that closed last. */
  private lastFields: Mention[] = []

  references(): References {
    this.file()
    return { top: this.scope, chains: this.chains }
  }

  private text(at: number): string {
    return this.tokens[at]?.text ?? ''
  }

  private bind(name: Token, binding: Omit<Binding, 'offset'>): Binding {
    const bound = { ...binding, offset: name.start }
    memoized(this.scope.names, identifierName(name), (): Binding[] => []).push(bound)
    return bound
  }

  private within<T>(scope: Scope, parse: () => T): T {
    const outer = this.scope
    this.scope = scope
    const parsed = parse()
    this.scope = outer
    return parsed
  }

  protected override container(): void {
    const scope = scopeIn(this.scope, true)
    this.within(scope, () => super.container())
    this.lastContainer = scope
  }

  protected override block(): void {
    const parent = this.parameters ?? this.scope
    this.parameters = undefined
    this.within(scopeIn(parent, false), () => super.block())
  }

  protected override signature(declaresParameters: boolean) {
    const [name, scope] = [this.tokens[this.position - 1], scopeIn(this.scope, false)]
    const signature = this.within(scope, () => super.signature(declaresParameters))
    if (name?.kind === 'identifier') this.bind(name, { type: this.last })
    if (declaresParameters && this.at('{')) this.parameters = scope
    return signature
  }

  protected override variableHead() {
    const head = super.variableHead()
    const binding = this.bind(head.name, { type: head.type && this.last })
    let start = this.position + 1
    while (VALUE_PREFIXES.has(this.text(start))) start++
    if (this.at('=')) this.awaitingValue.set(start, binding)
    return head
  }

  protected override captures(): void {
    const from = this.position
    super.captures()
    const names = this.tokens.slice(from, this.position).filter(({ kind }) => kind === 'identifier')
    const value = names.length === 1 && this.text(from - 1) === ')' ? this.last : undefined
    for (const name of names) this.bind(name, { value, isCapture: true })
  }

  protected override typeExpression(): void {
    const from = this.position
    super.typeExpression()
    const [binding, name] = [this.awaitingValue.get(from), this.tokens[from - 2]]
    if (binding) binding.value = this.last
    if (this.last?.head.kind === 'inferred') this.last.head.type = binding?.type
    if (this.text(from - 1) !== ':' || name?.kind !== 'identifier') return
    if (BEFORE_OTHER_COLONS.has(this.text(from - 3))) return
    if (this.scope.isContainer) this.scope.fields.set(identifierName(name), { offset: name.start, type: this.last })
    else this.bind(name, { type: this.last })
  }

  protected override operand(): void {
    const from = this.position
    this.last = undefined
    super.operand()
    const [first, second] = [this.tokens[from] as Token, this.tokens[from + 1] as Token]
    const chain: Chain = { head: this.headAt(from), steps: [], offset: first.start, scope: this.scope }
    if (first.text === '.')
      chain.steps.push(
        second.text === '{' ? { kind: 'initializer', fields: this.lastFields } : { kind: 'member', ...mention(second) },
      )
    // Parentheses only group, so their suffixes go on with the chain inside.
    if (first.text === '(' && this.last) return
    this.chains.push(chain)
    this.last = chain
  }

  private headAt(from: number): Head {
    const [first, argument] = [this.tokens[from] as Token, this.tokens[from + 2]]
    if (first.kind === 'identifier' && this.position === from + 1 && !isPrimitive(first.text))
      return { kind: 'name', name: identifierName(first) }
    if (first.text === '@import' && argument?.kind === 'string')
      return { kind: 'import', target: stringValue(argument).toString() }
    if (first.text === '.') return { kind: 'inferred' }
    if (/^(extern|packed|struct|enum|union|opaque)$/.test(first.text))
      return { kind: 'container', scope: this.lastContainer as Scope }
    if (first.text !== '@This') return { kind: 'other' }
    let { scope } = this
    while (!scope.isContainer) scope = scope.parent as Scope
    return { kind: 'container', scope }
  }

  protected override suffix(): boolean {
    const [chain, tag, next] = [this.last, this.tag, this.tokens[this.position + 1]]
    const hasSuffix = super.suffix()
    if (tag === '.' && next?.kind === 'identifier') chain?.steps.push({ kind: 'member', ...mention(next) })
    else if (tag === '(' || tag === '[') chain?.steps.push({ kind: tag === '(' ? 'call' : 'element' })
    this.last = chain
    return hasSuffix
  }

  protected override initializerList(): void {
    const chain = this.last
    this.initializers.push([])
    super.initializerList()
    this.lastFields = this.initializers.pop() as Mention[]
    chain?.steps.push({ kind: 'initializer', fields: this.lastFields })
    this.last = chain
  }

  protected override expression(): void {
    const name = this.tokens[this.position - 2]
    const isFieldValue =
      this.text(this.position - 1) === '=' &&
      this.text(this.position - 3) === '.' &&
      ['{', ','].includes(this.text(this.position - 4))
    if (isFieldValue && name) this.initializers.at(-1)?.push(mention(name))
    super.expression()
  }
}
