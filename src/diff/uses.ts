import { type Api, type ApiChange, findItem } from '../api/index.js'
import { byCodeUnit, memoized } from '../core/index.js'
import { locate } from '../manifest/index.js'
import { lastName, parentPath } from './api-names.js'
import type { Use, UsedChange } from './model.js'
import type { CodeFile } from './project-code.js'
import { type Sighting, sightingsIn } from './sightings.js'

const keyOf = (...parts: string[]): string => JSON.stringify(parts)

/** One use a line, in the order of the files. A sure one hides a likely one. */
function usesAt(sure: readonly Sighting[], likely: readonly Sighting[]): Use[] {
  const uses = new Map<string, Use>()
  for (const [sightings, isLikely] of [[likely, true] as const, [sure, false] as const]) {
    for (const { code, offset } of sightings) {
      const { file, line } = locate(code.source, offset, code.file)
      uses.set(`${file}:${line}`, { file, line, likely: isLikely })
    }
  }
  return [...uses.values()].sort((a, b) => byCodeUnit(a.file, b.file) || a.line - b.line)
}

/** Splits the changes into those that touch the user's code, the breaking ones first, and the rest. */
export function findUses(
  files: readonly CodeFile[],
  [before, after]: readonly [Api, Api],
  changes: readonly ApiChange[],
): { used: UsedChange[]; rest: ApiChange[]; isUnimported: boolean } {
  const index = new Map<string, Sighting[]>()
  const mayTouch = ({ change, breaking }: ApiChange): boolean => change !== 'added' || breaking
  const sightings = changes.some(mayTouch) ? sightingsIn(files, before) : undefined
  for (const sighting of sightings ?? []) {
    const key = sighting.how === 'guess' ? keyOf(sighting.name) : keyOf(sighting.how, sighting.module, sighting.path)
    memoized(index, key, (): Sighting[] => []).push(sighting)
  }
  const usesOf = (change: ApiChange): Use[] => {
    const itemIn = (api: Api, path: string) => {
      const module = api.modules.find(({ name }) => name === change.module)
      return module && findItem(module, path)
    }
    const seen = (how: Sighting['how'], paths: readonly string[]): Sighting[] =>
      paths.flatMap((path) => index.get(keyOf(how, change.module, path)) ?? [])
    const guessesAt = (): Sighting[] => index.get(keyOf(lastName(change.path))) ?? []
    // A type with no public name is met only through what has that type, which its aliases list.
    if (change.path.startsWith('('))
      return usesAt([], change.change === 'added' ? seen('names', change.aliases) : guessesAt())
    // When one of two names for a declaration goes, the users of the other lose nothing.
    const aliases = change.aliases.filter((alias) => change.change !== 'removed' || !itemIn(after, alias))
    const paths = [change.path, ...aliases]
    const owner = itemIn(before, parentPath(change.path))
    if (change.change === 'added') {
      // A new field breaks the literals of its type, and a new tag the switches on it.
      const owners = [parentPath(change.path), ...aliases.map(parentPath)]
      const literals = owner?.kind === 'struct' ? seen('initializes', owners) : []
      const tags = owner?.kind === 'struct' ? [] : (owner?.fields ?? [])
      const prongs = tags.flatMap(({ name }) => index.get(keyOf(name)) ?? [])
      return usesAt(literals, [...seen('passes', owners), ...(tags.length > 0 ? seen('names', owners) : []), ...prongs])
    }
    // What lies in a mere namespace is only ever reached by its path.
    const hasValues = change.isField || (owner?.fields?.length ?? 0) > 0 || (owner && owner.kind !== 'struct')
    const guesses = hasValues ? guessesAt() : []
    return usesAt(seen('names', paths), [...guesses, ...seen('passes', paths)])
  }
  const all = changes.map((change) => ({ change, uses: mayTouch(change) ? usesOf(change) : [] }))
  const used = all.flatMap(({ change, uses }) => (uses.length > 0 ? { ...change, uses } : []))
  return {
    used: used.sort((a, b) => Number(b.breaking) - Number(a.breaking)),
    rest: all.flatMap(({ change, uses }) => (uses.length > 0 ? [] : change)),
    isUnimported: sightings?.length === 0,
  }
}
