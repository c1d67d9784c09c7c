import {
  Aliases,
  type Container,
  type ContainerSyntax,
  type Declaration,
  type DeclarationSyntax,
  isContainer,
  type Meaning,
  type Outline,
  outlineOf,
  type ReadFile,
  readValue,
  type Span,
} from '../auto-imports/index.js'
import { memoized } from '../core/index.js'
import type { Token } from '../manifest/index.js'
import type { ApiPlace } from './model.js'

export type Declared = Exclude<Meaning, Container | string>

export const isDeclared = (meaning: Meaning | undefined): meaning is Declared =>
  typeof meaning === 'object' && !isContainer(meaning)

const MAX_CALLS = 8

/** The parsed files of one module. */
export class Source {
  readonly aliases: Aliases
  private readonly bodies = new Map<Declaration, Container>()
  private readonly files = new Map<string, { outline: Outline; lineStarts: number[] }>()

  constructor(
    read: ReadFile,
    readonly rootFile: string,
    readonly siblings: ReadonlyMap<string, string>,
  ) {
    this.aliases = new Aliases((file) => {
      const bytes = read(file)
      const parsed = bytes && outlineOf(bytes)
      if (parsed) this.files.set(file, { outline: parsed.outline, lineStarts: lineStartsOf(bytes) })
      return parsed?.declarations
    }, siblings)
  }

  outline({ file }: Container): Outline {
    return this.files.get(file)?.outline as Outline
  }

  bodyOf(container: Container): ContainerSyntax {
    return this.outline(container).containers.get(container.declarations) as ContainerSyntax
  }

  syntaxOf({ declaration, scope }: Declared): DeclarationSyntax {
    return this.outline(scope).declarations.get(declaration) as DeclarationSyntax
  }

  /** The public declarations by name, with those that `usingnamespace` brings. `isComplete` unless one of those is computed. */
  publicIn(container: Container): { members: Map<string, Declared>; isComplete: boolean } {
    const found = { members: new Map<string, Declared>(), isComplete: true }
    const scopes = new Set([container])
    for (const scope of scopes) {
      for (const declaration of scope.declarations.filter(({ isPublic }) => isPublic)) {
        const included = declaration.kind === 'usingnamespace' && this.aliases.meaningOf(declaration, scope)
        if (included === false) found.members.set(declaration.name, { declaration, scope })
        else if (isContainer(included)) scopes.add(included)
        else found.isComplete = false
      }
    }
    return found
  }

  /** The scope of a type function's body, or for any other declaration, of its value. */
  insideOf(declared: Declared): Container {
    const { locals, signature } = this.syntaxOf(declared)
    const { scope } = declared
    if (!locals) return scope
    const parameters = signature?.parameters.map(({ name }) => name)
    return memoized(this.bodies, declared.declaration, () => ({
      file: scope.file,
      declarations: locals,
      parent: scope,
      parameters,
    }))
  }

  /** The container whose members a name has: its own, or that which a type function, or a call of one, returns. */
  containerOf(meaning: Meaning | undefined, calls = 0): Container | undefined {
    if (!isDeclared(meaning)) return isContainer(meaning) ? meaning : undefined
    if (calls > MAX_CALLS) return undefined
    const { returns, value } = this.syntaxOf(meaning)
    const scope = this.insideOf(meaning)
    // Which of several results a call gives is for the compiler to say.
    if (calls > 0 && returns?.filter(({ span }) => this.calleeOf(scope, span) !== meaning).length !== 1)
      return undefined
    const inline = returns?.findLast((each) => each.value.kind === 'container')
    if (inline) return this.containerOf(this.aliases.follow(inline.value, scope))
    const last = returns?.at(-1)
    const named = last && this.aliases.follow(last.value, scope)
    if (isContainer(named) && named.parent === scope) return named
    const callee = this.calleeOf(scope, last?.span ?? value)
    return isDeclared(callee) && this.syntaxOf(callee).returns ? this.containerOf(callee, calls + 1) : undefined
  }

  /** The declaration whose value an inline container is. */
  holderOf(meaning: Meaning | undefined): Declared | undefined {
    if (!isContainer(meaning) || !meaning.parent) return undefined
    const { parent: scope, declarations } = meaning
    const declaration = scope.declarations.find(
      ({ value }) => value.kind === 'container' && value.declarations === declarations,
    )
    return declaration && { declaration, scope }
  }

  /** What is called, if the expression is one call. */
  calleeOf(scope: Container, span: Span | undefined): Meaning | undefined {
    const { tokens } = this.outline(scope)
    if (!span || tokens[span.to - 1]?.text !== ')') return undefined
    let at = span.to - 1
    for (let depth = 1; depth > 0 && at > span.from; ) {
      const text = tokens[--at]?.text
      depth += text === ')' ? 1 : text === '(' ? -1 : 0
    }
    return at > span.from ? this.aliases.follow(readValue(tokens, span.from, at), scope) : undefined
  }

  lineOf(scope: Container, token: number): number {
    const offset = this.outline(scope).tokens[token]?.start ?? 0
    const starts = this.files.get(scope.file)?.lineStarts ?? []
    let [low, high] = [0, starts.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((starts[middle] ?? 0) <= offset) low = middle + 1
      else high = middle
    }
    return low
  }

  /** Of what starts at a token, with the doc comment before that. */
  placeOf(scope: Container, token: number): ApiPlace {
    const { tokens } = this.outline(scope)
    let from = token
    while (tokens[from - 1]?.kind === 'doc-comment') from--
    return { file: scope.file, line: this.lineOf(scope, token), doc: commentOf(tokens.slice(from, token)) }
  }

  /** The `//!` comment at the top of a container. */
  docOf(container: Container): string | undefined {
    const { tokens } = this.outline(container)
    const from = container.parent ? this.bodyOf(container).head.to + 1 : 0
    let to = from
    while (tokens[to]?.kind === 'container-doc-comment') to++
    return commentOf(tokens.slice(from, to))
  }

  /** On one line, without comments. The inside of a container is left out unless it has only a few fields. */
  text(scope: Container, { from, to }: Span): string {
    const { tokens, containerAt } = this.outline(scope)
    let text = ''
    let previous: Token | undefined
    for (let at = from; at < to; at++) {
      const token = tokens[at] as Token
      if (token.kind.endsWith('comment')) continue
      const inline = containerAt.get(at)
      const isLastComma = token.text === ',' && [')', '}'].includes(tokens[at + 1]?.text ?? '')
      if (isLastComma) continue
      if (previous && previous.end < token.start && previous.text !== '(' && token.text !== ')') text += ' '
      if (inline && inline.end <= to && (inline.declarations.length > 0 || inline.fields.length > 8)) {
        text += `${this.text(scope, inline.head)} { … }`
        at = inline.end - 1
      } else text += token.text
      previous = tokens[at]
    }
    return text
  }
}

function commentOf(tokens: readonly Token[]): string | undefined {
  return tokens.map(({ text }) => text.replace(/^... ?/, '').trimEnd()).join('\n') || undefined
}

function lineStartsOf(bytes: Buffer): number[] {
  const starts = [0]
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) starts.push(at + 1)
  return starts
}
