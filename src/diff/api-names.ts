import { type Api, type ApiItem, type ApiModule, below, findItem, wordsOf } from '../api/index.js'
import { memoized } from '../core/index.js'
import { identifierName, tokenize } from '../manifest/index.js'

/** A name of the package. A type and its values have the same members, so it stands for either. */
export interface ApiName {
  module: ApiModule
  /** As the user's code reaches it, which may be an alias. */
  path: string
  /** Where the members are listed. For a field, that of its type. */
  item: ApiItem | undefined
}

export const parentPath = (path: string): string => wordsOf(path).slice(0, -1).join('.')
export const lastName = (path: string): string => wordsOf(path).at(-1) ?? ''

/** The dotted names in a piece of Zig. `depth` counts the brackets around each. */
function namesIn(text: string): { names: string[]; depth: number }[] {
  const tokens = tokenize(Buffer.from(text))
  const found: { names: string[]; depth: number }[] = []
  let depth = 0
  for (const [at, token] of tokens.entries()) {
    if (token.text === '=' && depth === 0) break
    if (token.kind === 'punctuation') depth += Number('([{'.includes(token.text)) - Number(')]}'.includes(token.text))
    const isName = token.kind === 'identifier' || token.text === '@This'
    if (
      !isName ||
      tokens[at + 1]?.text === ':' ||
      (['fn', 'const', 'var'].includes(tokens[at - 1]?.text ?? '') && at < 4)
    )
      continue
    if (tokens[at - 1]?.text === '.') found.at(-1)?.names.push(identifierName(token))
    else found.push({ names: [identifierName(token)], depth })
  }
  return found
}

/** Follows members, calls and fields through an API, by the types that its signatures name. */
export class ApiNames {
  private readonly typesByName = new Map<ApiModule, Map<string, ApiItem[]>>()
  private readonly named = new Map<ApiItem, ApiItem[]>()

  constructor(private readonly api: Api) {}

  root(name: string): ApiName | undefined {
    const module = this.api.modules.find((each) => each.name === name)
    return module && { module, path: '', item: findItem(module, '') }
  }

  /** Undefined if the API does not list it. */
  member({ module, item: owner }: ApiName, name: string): ApiName | undefined {
    if (owner === undefined) return undefined
    const path = below(owner.path, name)
    const field = owner.fields?.find((each) => each.name === name)
    if (field)
      return { module, path, item: owner.kind === 'enum' ? owner : this.typeIn(module, owner.path, field.signature) }
    const item = findItem(module, path)
    if (item === undefined) return undefined
    const isValue = item.kind === 'const' || item.kind === 'var'
    return { module, path, item: isValue ? this.typeIn(module, owner.path, item.signature) : item }
  }

  /** What a call gives. */
  result({ module, item }: ApiName): ApiName | undefined {
    const type = item?.kind === 'fn' ? this.typeIn(module, parentPath(item.path), item.signature) : item
    return type && { module, path: type.path, item: type }
  }

  /** The package's types that a function takes or returns. */
  typesOf({ module, item }: ApiName): ApiItem[] {
    if (item?.kind !== 'fn' && item?.kind !== 'type function') return []
    return memoized(this.named, item, () =>
      namesIn(item.signature).flatMap(({ names }) => this.lookUp(module, parentPath(item.path), names) ?? []),
    )
  }

  /** The type with which a signature ends. */
  private typeIn(module: ApiModule, scope: string, signature: string): ApiItem | undefined {
    const last = namesIn(signature).findLast(({ depth }) => depth === 0)
    return last && this.lookUp(module, scope, last.names)
  }

  /** As Zig would from `scope`, and else, since a private alias may stand between, the only type of that name. */
  private lookUp(module: ApiModule, scope: string, names: readonly string[]): ApiItem | undefined {
    const path = names.join('.')
    if (path === 'Self' || path === '@This') return findItem(module, scope)
    if (names[0] === 'std') return undefined
    for (let outer = scope; ; outer = parentPath(outer)) {
      const item = findItem(module, names.reduce(below, outer))
      if (item) return item
      if (outer === '') break
    }
    const [only, other] = this.types(module).get(lastName(path)) ?? []
    return other ? undefined : only
  }

  private types(module: ApiModule): Map<string, ApiItem[]> {
    return memoized(this.typesByName, module, () => {
      const types = new Map<string, ApiItem[]>()
      for (const item of module.items)
        if (item.aliasOf === undefined && !['fn', 'const', 'var'].includes(item.kind))
          memoized(types, lastName(item.path), (): ApiItem[] => []).push(item)
      return types
    })
  }
}
