import { createHash } from 'node:crypto'
import { type Container, isContainer, type Meaning, readValue, type Span } from '../auto-imports/index.js'
import type { Token } from '../manifest/index.js'
import { errorsIn, reference, splitOutside, withSortedErrors } from './forms.js'
import { type Declared, isDeclared, type Source } from './source.js'

/** A longer value of a constant is replaced by its digest, or aliases of aliases could double the text at each step. */
const MAX_INLINED = 4000
const MAX_DEPTH = 30
/** The tokens of the calls that can start a dotted name. */
const BUILTIN_LENGTHS = new Map([
  ['@import', 4],
  ['@This', 3],
])

/** Puts types as they are written into the form for comparing, in which no private name and no alias is left. */
export class WrittenForms {
  private readonly inlined = new Map<Declared, string>()
  private depth = 0

  constructor(
    private readonly source: Source,
    /** The path of a container or of a type function. */
    private readonly pathOf: (meaning: Container | Declared) => string,
  ) {}

  /** Of a function. Its errors are apart from its type, where they are written out. */
  signature(declared: Declared): { written: string; errors?: string[] } {
    const { signature, returns } = this.source.syntaxOf(declared)
    if (!signature) return { written: '' }
    const names = signature.parameters.map(({ name }) => name)
    const form = (span: Span): string => this.type(declared.scope, span, names)
    const parameters = signature.parameters.map(({ isComptime, type }) => (isComptime ? 'comptime ' : '') + form(type))
    const [, convention = '', whole = ''] = /^(callconv\([^()]*\))?(.*)$/s.exec(form(signature.result)) ?? []
    const [set = '', ...payload] = splitOutside(whole, '!')
    const errors = payload.length > 0 ? errorsIn(set) : undefined
    // What a type function returns is a part of its type, unless that has members to compare or is built by reflection.
    const results = (this.source.containerOf(declared) ? [] : (returns ?? []))
      .map(({ span }) => `=${this.type(this.source.insideOf(declared), span)}`)
      .filter((result) => !result.includes('@') && !result.includes('«('))
    const result = errors ? `!${payload.join('!')}` : whole
    return {
      written: `fn(${parameters.join(',')})${convention.toLowerCase()}${result}${results.length === 1 ? results[0] : ''}`,
      errors,
    }
  }

  type(scope: Container, { from, to }: Span, parameters: readonly (string | undefined)[] = []): string {
    const { tokens, containerAt, parameterNames } = this.source.outline(scope)
    let form = ''
    let isInErrorSet = false
    for (let at = from; at < to; at++) {
      const { kind, text } = tokens[at] as Token
      const inline = containerAt.get(at)
      let word = text
      if (kind.endsWith('comment') || (text === ',' && [')', '}'].includes(tokens[at + 1]?.text ?? ''))) continue
      if (parameterNames.has(at)) {
        at++
        continue
      }
      if (text === '{' || text === '}') isInErrorSet = text === '{' && tokens[at - 1]?.text === 'error'
      if (inline && inline.end <= to) {
        word = this.meant(this.source.aliases.follow({ ...inline, kind: 'container' }, scope)) ?? text
        at = inline.end - 1
      } else if ((kind === 'identifier' || kind === 'builtin') && !isInErrorSet && tokens[at - 1]?.text !== '.') {
        const named = this.parameter(text, parameters, scope) ?? this.name(scope, at, to)
        word = named?.word ?? text
        at += (named?.length ?? 1) - 1
      }
      form += /\w$/.test(form) && /^[\w$«]/.test(word) ? ` ${word}` : word
    }
    return withSortedErrors(form)
  }

  /** A parameter goes by its position, and one of an enclosing type function, by that and how far out it is. */
  private parameter(name: string, own: readonly (string | undefined)[], scope: Container): Word | undefined {
    const lists = [own]
    for (let inner = scope; inner.parent; inner = inner.parent) if (inner.parameters) lists.push(inner.parameters)
    const level = lists.findIndex((list) => list.includes(name))
    return level < 0 ? undefined : { word: `${'$'.repeat(level + 1)}${lists[level]?.indexOf(name)}`, length: 1 }
  }

  /** The longest start of a dotted name that leads somewhere. */
  private name(scope: Container, from: number, limit: number): Word | undefined {
    const { tokens } = this.source.outline(scope)
    const first = from + (BUILTIN_LENGTHS.get(tokens[from]?.text ?? '') ?? 1)
    let to = first
    while (to < limit && tokens[to]?.text === '.' && tokens[to + 1]?.kind === 'identifier') to += 2
    for (; to >= first; to -= 2) {
      const word = this.meant(this.source.aliases.follow(readValue(tokens, from, to), scope))
      if (word !== undefined) return { word, length: to - from }
    }
    return undefined
  }

  private meant(meaning: Meaning | undefined): string | undefined {
    if (!isDeclared(meaning)) return isContainer(meaning) ? reference(this.pathOf(meaning)) : meaning
    const { value, returns } = this.source.syntaxOf(meaning)
    if (returns) return reference(this.pathOf(meaning))
    const known = this.inlined.get(meaning)
    if (known !== undefined || !value || this.depth > MAX_DEPTH) return known ?? meaning.declaration.name
    // A value that mentions itself has its name there.
    this.inlined.set(meaning, meaning.declaration.name)
    this.depth++
    const form = this.type(meaning.scope, value)
    this.depth--
    const short = form.length > MAX_INLINED ? createHash('sha256').update(form).digest('hex').slice(0, 16) : form
    this.inlined.set(meaning, short)
    return short
  }
}

interface Word {
  word: string
  /** In tokens. */
  length: number
}
