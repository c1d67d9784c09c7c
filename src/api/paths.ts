import { memoized } from '../core/index.js'
import type { ApiItem, ApiModule } from './model.js'

const WORD = /@"(?:[^"\\]|\\.)*"|[^.]+/g

/** A name that has a dot is quoted. */
export function below(path: string, name: string): string {
  const word = /[.«»]|^\(|^$/.test(name) ? `@${JSON.stringify(name).replace(/[«»]/g, '?')}` : name
  return path === '' ? word : `${path}.${word}`
}

export const wordsOf = (path: string): string[] => path.match(WORD) ?? []

interface Index {
  items: Map<string, ApiItem>
  members: Map<string, ApiItem[]>
  /** The paths of the aliases of each path. */
  aliases: Map<string, string[]>
}

const indexes = new WeakMap<ApiModule, Index>()

function indexOf(module: ApiModule): Index {
  const known = indexes.get(module)
  if (known) return known
  const index: Index = { items: new Map(), members: new Map(), aliases: new Map() }
  for (const item of [...module.items, ...(module.unnamed ?? [])]) {
    const { path, aliasOf } = item
    const owner = wordsOf(path).slice(0, -1).join('.')
    index.items.set(path, item)
    if (owner !== '' || /^[^(]/.test(path)) memoized(index.members, owner, (): ApiItem[] => []).push(item)
    if (aliasOf !== undefined) memoized(index.aliases, aliasOf, (): string[] => []).push(path)
  }
  indexes.set(module, index)
  return index
}

/** The item that lists the members and fields: itself, or the one that it is an alias of. */
export function originOf(module: ApiModule, item: ApiItem): ApiItem {
  return (item.aliasOf !== undefined && indexOf(module).items.get(item.aliasOf)) || item
}

/** What a dotted path leads to, through any aliases. Its own `path` may therefore be another. */
export function findItem(module: ApiModule, path: string): ApiItem | undefined {
  const { items } = indexOf(module)
  return wordsOf(path).reduce((owner, word) => {
    const found = owner && items.get(owner.path === '' ? word : `${owner.path}.${word}`)
    return found && originOf(module, found)
  }, items.get(''))
}

/** The declarations directly inside an item, in the order of the source. */
export function membersOf(module: ApiModule, item: ApiItem): ApiItem[] {
  return indexOf(module).members.get(originOf(module, item).path) ?? []
}

const MAX_PATHS = 32

/** The ways to spell a path, itself first, that go through no type twice. */
export function spellingsOf(module: ApiModule, path: string, passed: readonly string[] = []): string[] {
  const words = wordsOf(path)
  if (words.length === 0 || passed.length > 8) return [path]
  const { aliases } = indexOf(module)
  const spellings = [path, ...(aliases.get(path) ?? []).slice(0, MAX_PATHS)].flatMap((each) => {
    const parts = wordsOf(each)
    const owner = parts.slice(0, -1).join('.')
    if (owner === '') return [each]
    if (each !== path && (passed.length > 2 || [...passed, path].some((outer) => `${owner}.`.startsWith(`${outer}.`))))
      return []
    return spellingsOf(module, owner, [...passed, path]).map((start) => `${start}.${parts.at(-1)}`)
  })
  return [...new Set(spellings)].slice(0, MAX_PATHS)
}
