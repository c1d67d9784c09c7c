import type { Commit } from '../git/index.js'
import { compareVersions } from '../resolver/index.js'
import type { GitSource, Revision } from '../sources/index.js'
import { eraOf, seriesOf } from '../toolchain/index.js'
import { DAY_MS } from './release-age.js'
import { type Candidate, fits, fitsWithoutDoubt, type Search } from './search.js'

/** Libraries that follow Zig's nightlies fit a release from some time before it comes out. */
const LEAD_MS = 120 * DAY_MS
/** The others have mostly been ported by this long after. */
const LAG_MS = 60 * DAY_MS
const MAX_GUESSES = 6

export type Accepts = (candidate: Candidate | undefined) => boolean

function mentionsSeries(text: string): string[] {
  return [...text.matchAll(/(?<![\d.])0[._-]?(1\d|[2-9]\d)(?!\d)/g)].map(([, minor]) => `0.${minor}`)
}

/** Any other word in a name, as in `fix-docs-zig-0.16`, marks someone's unfinished work. */
const USUAL_WORDS = /zig|compat(ible|ibility)?|support|stable|release|branch|for|[vx]/gi

/** The series of Zig that a branch or tag is kept for, with a name such as `zig-0.16`, `0.16.x`, `016` or `v2.0-zig0.16`. */
export function seriesInName(name: string): string[] {
  return /[a-z]/i.test(name.replace(USUAL_WORDS, '')) ? [] : mentionsSeries(name)
}

/** A branch as it stands, or if that is too young, its newest commit that is not. Undefined if it has none. */
export async function matureTip(
  search: Search,
  { repository }: GitSource,
  branch: string,
  tip: string,
): Promise<{ revision: Revision; commit: string } | undefined> {
  const revision = { kind: 'ref', ref: branch } as const
  if (await search.isOldEnough(revision)) return { revision, commit: tip }
  const commit = (await repository.history()).mainLine(tip).find((each) => search.policy.age.isOldEnough(each))?.id
  return commit === undefined ? undefined : { revision: { kind: 'commit', commit, branch }, commit }
}

/**
 * The newest commit that is accepted, by bisection. `line` is newest first; its commit at `failing` is known to fail, and
 * the one at `fitting`, which may lie past its end, to fit.
 */
export async function bisect(
  search: Search,
  branch: string,
  line: readonly Commit[],
  bounds: { failing: number; fitting: number },
  accepts: Accepts,
): Promise<Candidate | undefined> {
  let { failing, fitting } = bounds
  let best: Candidate | undefined
  while (fitting - failing > 1 && !search.isExhausted) {
    const middle = (failing + fitting) >> 1
    const candidate = await search.judgeIfPossible({ kind: 'commit', commit: (line[middle] as Commit).id, branch })
    if (accepts(candidate)) [best, fitting] = [candidate, middle]
    else failing = middle
  }
  return best
}

/** Places in `line` that are likely to fit this Zig, going by dates and commit messages, most likely first. */
function guesses(line: readonly Commit[], zigVersion: string): number[] {
  const { from, to } = eraOf(zigVersion)
  const series = seriesOf(zigVersion)
  const lastBefore = (time: number): number => line.findIndex((commit) => commit.time < time)
  const movesOn = ({ time, subject }: Commit): boolean =>
    time >= from && mentionsSeries(subject).some((other) => compareVersions(other, series) > 0)
  const backwards = [1, 2, 4, 8, 16, 32]
  const places = [
    line.findLastIndex(movesOn) + 1,
    lastBefore(to),
    line.findIndex(({ subject }) => mentionsSeries(subject).includes(series)),
    lastBefore(from + LAG_MS),
    lastBefore(from + LAG_MS / 4),
    ...backwards,
  ]
  return [...new Set(places)].filter((at) => at > 0 && (line[at]?.time ?? 0) >= from - LEAD_MS).slice(0, MAX_GUESSES)
}

/** The last commit of a branch before it moved to a newer Zig. Its tip, `line[0]`, is known not to fit. */
export async function lastFittingCommit(
  search: Search,
  branch: string,
  line: readonly Commit[],
): Promise<Candidate | undefined> {
  const failed = [0]
  for (const at of guesses(line, search.policy.zigVersion)) {
    const candidate = await search.judgeIfPossible({ kind: 'commit', commit: (line[at] as Commit).id, branch })
    if (fits(candidate)) {
      const failing = Math.max(...failed.filter((index) => index < at))
      const accepts = fitsWithoutDoubt(candidate) ? fitsWithoutDoubt : fits
      return (await bisect(search, branch, line, { failing, fitting: at }, accepts)) ?? candidate
    }
    failed.push(at)
  }
  return undefined
}
