import type { Commit } from '../git/index.js'
import { compareVersions } from '../resolver/index.js'
import type { GitSource, Revision } from '../sources/index.js'
import { eraOf, seriesOf } from '../toolchain/index.js'
import { type FetchedOffer, fits, fitsWithoutDoubt, type Offer, type Offers } from './offers.js'
import { DAY_MS } from './release-age.js'

/** Libraries that follow Zig's nightlies fit a release from some time before it comes out. */
const LEAD_MS = 120 * DAY_MS
/** The others have mostly been ported by this long after. */
const LAG_MS = 60 * DAY_MS
/** How many commits are tried where nothing says that a fitting one lies nearby. */
const MAX_GUESSES = 8

export type Accepts = (offer: Offer) => offer is FetchedOffer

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
  offers: Offers<GitSource>,
  branch: string,
  tip: string,
): Promise<{ revision: Revision; commit: string } | undefined> {
  const { source, policy } = offers
  const revision = { kind: 'ref', ref: branch } as const
  if (!(await policy.age.objectionTo(source, revision))) return { revision, commit: tip }
  // It counts as passed over, and is not downloaded.
  await offers.at(revision)
  const commit = (await source.repository.history()).mainLine(tip).find((each) => policy.age.isOldEnough(each))?.id
  return commit === undefined ? undefined : { revision: { kind: 'commit', commit, branch }, commit }
}

/** The commits of a branch that are to be searched, newest first. */
export interface Stretch {
  branch: string
  line: readonly Commit[]
}

const offerAt = (offers: Offers, { branch, line }: Stretch, at: number): Promise<Offer> =>
  offers.at({ kind: 'commit', commit: (line[at] as Commit).id, branch })

/**
 * The newest commit that is accepted, by bisection. The commit at `failing` is known to fail, and the one at `fitting`,
 * which may lie past the end of the line, to fit.
 */
export async function bisect(
  offers: Offers,
  stretch: Stretch,
  bounds: { failing: number; fitting: number },
  accepts: Accepts,
): Promise<FetchedOffer | undefined> {
  let { failing, fitting } = bounds
  let best: FetchedOffer | undefined
  while (fitting - failing > 1 && !offers.isExhausted) {
    const middle = (failing + fitting) >> 1
    const offer = await offerAt(offers, stretch, middle)
    if (accepts(offer)) [best, fitting] = [offer, middle]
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
  return [
    line.findLastIndex(movesOn) + 1,
    lastBefore(to),
    line.findIndex(({ subject }) => mentionsSeries(subject).includes(series)),
    lastBefore(from + LAG_MS),
    lastBefore(from + LAG_MS / 4),
  ]
}

/** A commit that does not fit. */
interface Miss {
  at: number
  /** Which way it seems to miss this Zig, if anything shows that. */
  side?: 'too-new' | 'too-old'
  /** Set if the same holds for every commit beyond it. */
  isCertain?: boolean
  /** Its objection, without line numbers. */
  fault?: string
}

/** The manifest tells for certain. For a failed check, the minimum Zig and the date are signs. */
function missOf(at: number, { time }: Commit, { judgement, package: fetched }: Offer, zigVersion: string): Miss {
  if (judgement.needsZig) return { at, side: 'too-new', isCertain: true }
  if (judgement.isTooOld) return { at, side: 'too-old', isCertain: true }
  const [{ from, to }, minimum] = [eraOf(zigVersion), fetched?.manifest?.minimumZigVersion]
  const isPorted = minimum !== undefined && compareVersions(minimum, `${seriesOf(zigVersion)}.0`) >= 0
  const side =
    isPorted || (minimum === undefined && time >= to) ? 'too-new' : minimum || time < from ? 'too-old' : undefined
  return { at, side, fault: judgement.objection?.replace(/:\d+/g, '') }
}

/** The place to try next, and whether only a guess speaks for it. `misses` is sorted, and has both ends of the line. */
function nextPlace(misses: readonly Miss[], guessed: readonly number[]): { at: number; isGuess: boolean } | undefined {
  const gaps = misses.slice(1).flatMap((older, index) => {
    const newer = misses[index] as Miss
    const isRuledOut = (newer.isCertain && newer.side === 'too-old') || (older.isCertain && older.side === 'too-new')
    return isRuledOut || older.at - newer.at < 2 ? [] : { newer, older }
  })
  // Between two commits with the same fault, one that fits is unlikely.
  const promise = ({ newer, older }: (typeof gaps)[number]): number =>
    newer.fault !== undefined && newer.fault === older.fault
      ? 0
      : 1 +
        Number(newer.side !== 'too-old' && older.side !== 'too-new') +
        Number(newer.side === 'too-new' && older.side === 'too-old')
  const width = ({ newer, older }: (typeof gaps)[number]): number => older.at - newer.at
  const [gap] = gaps.sort((a, b) => promise(b) - promise(a) || width(b) - width(a))
  if (gap === undefined) return undefined
  const { newer, older } = gap
  const at = guessed.find((place) => place > newer.at && place < older.at) ?? (newer.at + older.at) >> 1
  return { at, isGuess: promise(gap) < 3 }
}

/**
 * The last commit of a branch before it moved to a newer Zig. `tip`, the offer of the line's first commit, does not fit.
 * The search closes in on the commits between one that is too new and one that is too old.
 */
export async function lastFittingCommit(
  offers: Offers,
  stretch: Stretch,
  tip: Offer,
): Promise<FetchedOffer | undefined> {
  const [{ line }, { zigVersion }] = [stretch, offers.policy]
  const end = line.findLastIndex(({ time }) => time >= eraOf(zigVersion).from - LEAD_MS) + 1
  if (line[0] === undefined || end < 2) return undefined
  const misses: Miss[] = [missOf(0, line[0], tip, zigVersion), { at: end, side: 'too-old' }]
  const guessed = guesses(line, zigVersion)
  for (let guessCount = 0; !offers.isExhausted; ) {
    const next = nextPlace(misses, guessed)
    if (next === undefined || (next.isGuess && ++guessCount > MAX_GUESSES)) break
    const offer = await offerAt(offers, stretch, next.at)
    const after = misses.findIndex(({ at }) => at > next.at)
    if (fits(offer)) {
      const bounds = { failing: (misses[after - 1] as Miss).at, fitting: next.at }
      return (await bisect(offers, stretch, bounds, offer.judgement.doubt ? fits : fitsWithoutDoubt)) ?? offer
    }
    misses.splice(after, 0, missOf(next.at, line[next.at] as Commit, offer, zigVersion))
  }
  return undefined
}
