import type { Api } from '../api/index.js'
import type { Binding, Chain, Scope } from '../auto-imports/index.js'
import { type ApiName, ApiNames } from './api-names.js'
import type { CodeFile, Imported } from './project-code.js'

/** One place where the user's code touches the package, or may. */
export type Sighting = { code: CodeFile; offset: number } & (
  | {
      /** It `names` the path, `initializes` that type, or `passes` or gets a value of it in a call. */
      how: 'names' | 'initializes' | 'passes'
      module: string
      path: string
    }
  /** A member of something whose type the source does not show. */
  | { how: 'guess'; name: string }
)

/** What an expression stands for. `foreign` is known to be no part of the package. Undefined is unknown. */
type Meaning =
  ({ kind: 'api' } & ApiName) | { kind: 'own'; code: CodeFile; scope: Scope } | { kind: 'foreign' } | undefined

const FOREIGN: Meaning = { kind: 'foreign' }
/** How many aliases deep a name is followed, which bounds the stack. */
const MAX_DEPTH = 200

const ofApi = (name: ApiName | undefined): Meaning => name && { kind: 'api', ...name }

function bindingOf(name: string, { scope, offset }: Chain): Binding | undefined {
  for (let at: Scope | undefined = scope; at; at = at.parent) {
    const { isContainer } = at
    const binding = at.names.get(name)?.findLast((each) => isContainer || each.offset < offset)
    if (binding) return binding
  }
  return undefined
}

/** An alias is another name for a declaration, and no value that was made from one. */
const isAlias = ({ type, value, isCapture }: Binding): boolean =>
  !type && !isCapture && value?.steps.every(({ kind }) => kind === 'member') === true

class Tracer {
  readonly sightings: Sighting[] = []
  private readonly names: ApiNames
  private readonly files: Map<string, CodeFile>
  private readonly meanings = new Map<Chain, Meaning>()
  private depth = 0

  constructor(files: readonly CodeFile[], api: Api) {
    this.names = new ApiNames(api)
    this.files = new Map(files.map((code) => [code.file, code]))
  }

  /** Each chain is followed once, and its sightings are noted on the way. */
  follow(code: CodeFile, chain: Chain | undefined): Meaning {
    if (chain === undefined || this.depth > MAX_DEPTH) return undefined
    if (this.meanings.has(chain)) return this.meanings.get(chain)
    this.meanings.set(chain, undefined)
    this.depth++
    let [meaning, offset] = [this.head(code, chain), chain.offset]
    for (const step of chain.steps) {
      if (step.kind === 'member') {
        offset = step.offset
        meaning = this.member(meaning, step.name, code, offset)
      } else if (step.kind === 'initializer') {
        this.note(meaning, 'initializes', code, offset)
        for (const field of step.fields) this.member(meaning, field.name, code, field.offset)
      } else if (step.kind === 'call' && meaning?.kind === 'api') {
        const module = meaning.module.name
        for (const { path } of this.names.typesOf(meaning))
          this.sightings.push({ code, offset, how: 'passes', module, path })
        meaning = ofApi(this.names.result(meaning))
      } else if (step.kind === 'element' && meaning?.kind === 'foreign') {
        // A list from `std` may well hold the package's values.
        meaning = undefined
      }
    }
    this.depth--
    this.meanings.set(chain, meaning)
    return meaning
  }

  private note(meaning: Meaning, how: 'names' | 'initializes', code: CodeFile, offset: number): Meaning {
    if (meaning?.kind !== 'api') return meaning
    const path = how === 'names' ? meaning.path : meaning.item?.path
    if (path !== undefined) this.sightings.push({ code, offset, how, module: meaning.module.name, path })
    return meaning
  }

  private head(code: CodeFile, chain: Chain): Meaning {
    const { head, offset } = chain
    if (head.kind === 'container') return { kind: 'own', code, scope: head.scope }
    if (head.kind === 'inferred') return this.follow(code, head.type)
    if (head.kind === 'import') return this.note(this.enter(code.imported(head.target)), 'names', code, offset)
    if (head.kind === 'other') return undefined
    const binding = bindingOf(head.name, chain)
    if (binding) return this.bound(code, binding, code, offset)
    const { from, members = [] } = code.autoImport(head.name) ?? {}
    return from && members.reduce((owner, name) => this.member(owner, name, code, offset), this.enter(from))
  }

  private enter(imported: Imported | undefined): Meaning {
    if (imported === undefined) return FOREIGN
    if ('module' in imported) return ofApi(this.names.root(imported.module))
    const code = this.files.get(imported.file)
    const scope = code?.references()?.top
    return code && scope && { kind: 'own', code, scope }
  }

  /** `home` declares the binding, and `code` uses it at `offset`. */
  private bound(home: CodeFile, binding: Binding, code: CodeFile, offset: number): Meaning {
    const meaning = this.follow(home, binding.type ?? binding.value)
    if (binding.isCapture && meaning?.kind === 'foreign') return undefined
    return isAlias(binding) ? this.note(meaning, 'names', code, offset) : meaning
  }

  private member(owner: Meaning, name: string, code: CodeFile, offset: number): Meaning {
    if (owner?.kind === 'foreign') return owner
    if (owner?.kind === 'own') {
      const binding = owner.scope.names.get(name)?.[0] ?? owner.scope.fields.get(name)
      return binding && this.bound(owner.code, binding, code, offset)
    }
    const found = owner && this.names.member(owner, name)
    if (found) return this.note(ofApi(found), 'names', code, offset)
    this.sightings.push({ code, offset, how: 'guess', name })
    return undefined
  }
}

/** Where these files touch the API. A guess counts only in a file that surely touches it somewhere. */
export function sightingsIn(files: readonly CodeFile[], api: Api): Sighting[] {
  const tracer = new Tracer(files, api)
  for (const code of files) for (const chain of code.references()?.chains ?? []) tracer.follow(code, chain)
  const touching = new Set(tracer.sightings.flatMap(({ how, code }) => (how === 'guess' ? [] : code)))
  return tracer.sightings.filter(({ code, offset }) => touching.has(code) && !code.isGenerated(offset))
}
