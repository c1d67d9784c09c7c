import { hasCode, ZpmError } from '../core/index.js'
import { versionOfTag } from '../resolver/index.js'
import type { UpdatedPackage } from './moves.js'

/** An update that has been made. */
export interface Attempt {
  updated: UpdatedPackage[]
  /** Keeps a later update from taking the same revision of `key`. */
  refuse(key: string): void
  /** The argument that makes this update for `key` alone. Undefined if it only moved for the sake of another. */
  wordFor(key: string): string | undefined
}

/** What the search for updates that build can do to the project. */
export interface Workbench {
  /** Takes the arguments of `update`. */
  update(words: readonly string[]): Promise<Attempt>
  /** `what` completes "Building …". */
  builds(what: string): Promise<boolean>
  /** Returns a function that takes back all that is done from now on. */
  checkpoint(): () => Promise<void>
}

/** Each costs a build, so no more releases than this are tried for one package. */
const MAX_RELEASES = 8

/** The moves of one package's update, which are kept only if the project builds with them. */
async function tryAlone(
  bench: Workbench,
  key: string,
  word: string,
): Promise<{ moves: UpdatedPackage[]; isKept: boolean }> {
  const takeBack = bench.checkpoint()
  const attempt = await bench.update([word]).catch((error: unknown) => {
    // It cannot be made without the others.
    if (hasCode(error, 'VERSION_CONFLICT', 'VERSION_NOT_FOUND', 'DEPENDENCY_UNKNOWN')) return undefined
    throw error
  })
  const own = attempt?.updated.find((move) => move.key === key)
  const moves = own ? (attempt?.updated ?? []) : []
  const isKept = own !== undefined && (await bench.builds(`with ${key} ${own.to}`))
  if (isKept) return { moves, isKept }
  attempt?.refuse(key)
  await takeBack()
  return { moves, isKept }
}

/** Makes all the updates. If the project then fails, it makes them one at a time, each to the newest release that builds. */
export async function keepWhatBuilds(
  bench: Workbench,
  words: readonly string[],
): Promise<{ updated: UpdatedPackage[]; takenBack: UpdatedPackage[] }> {
  const takeBackAll = bench.checkpoint()
  const all = await bench.update(words)
  if (await bench.builds(all.updated.length > 0 ? 'with the updates' : 'the project'))
    return { updated: all.updated, takenBack: [] }
  await takeBackAll()

  const keys = [...new Set(all.updated.map(({ key }) => key))].filter((key) => all.wordFor(key))
  const kept: UpdatedPackage[] = []
  // A lone update has just been seen to fail.
  if (keys.length === 1) all.refuse(keys[0] as string)
  for (const key of keys.length > 1 ? keys : []) {
    const { moves, isKept } = await tryAlone(bench, key, all.wordFor(key) ?? key)
    if (isKept) kept.push(...moves)
  }
  if (kept.length === 0 && (all.updated.length === 0 || !(await bench.builds('without the updates')))) {
    throw new ZpmError('BUILD_FAILED', 'The project does not build even without the updates, so nothing was updated', {
      hint: 'Mend the errors above, or update without --build',
    })
  }

  const hasOlderReleases = ({ key, to }: UpdatedPackage): boolean =>
    all.wordFor(key) === key && versionOfTag(to ?? '') !== undefined && !kept.some((move) => move.key === key)
  for (const key of new Set(all.updated.filter(hasOlderReleases).map((move) => move.key))) {
    for (let tried = 1; tried < MAX_RELEASES; tried++) {
      const { moves, isKept } = await tryAlone(bench, key, key)
      if (isKept) kept.push(...moves)
      if (isKept || moves.length === 0) break
    }
  }
  const isKept = ({ key, from, to }: UpdatedPackage): boolean =>
    kept.some((move) => move.key === key && move.from === from && move.to === to)
  return { updated: kept, takenBack: all.updated.filter((move) => !isKept(move)) }
}
