import { ZpmError } from '../core/index.js'
import type { LockedEdge } from '../lockfile/index.js'
import type { DependencyEntry } from '../manifest/index.js'
import { compareVersions, satisfies, versionOfTag } from '../resolver/index.js'
import { type GitSource, isGitSource } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { bisect, lastFittingCommit, matureTip } from './branch-search.js'
import { type FetchedOffer, fits, fitsWithoutDoubt, type Offer, Offers, type Succession } from './offers.js'
import type { PassedOver, Policy, Selector } from './policy.js'
import { orderFrom } from './release-order.js'
import { bestOffer } from './select.js'
import { type Tracking, track, whyUntracked } from './tracking.js'

/** How far an update goes: as far as the entry allows, beyond that, or to a version that the user named. */
export type Aim = { kind: 'allowed' } | { kind: 'latest' } | { kind: 'named'; range: string }

/** Where an entry can move to. */
export interface Successor {
  /** Absent if it stays. */
  next?: FetchedOffer
  /** The newer revisions that the policy holds back, newest first. */
  passedOver: PassedOver[]
}

/** A version, or for a branch a full commit id. */
export function versionOfOffer(tracking: Tracking, { revision }: Offer): string | undefined {
  if (revision.kind === 'release') return revision.version
  return revision.kind === 'commit' ? revision.commit : tracking.kind === 'branch' ? tracking.tip : undefined
}

async function nextOnBranch(
  offers: Offers<GitSource>,
  tracking: Tracking & { kind: 'branch' },
): Promise<FetchedOffer | undefined> {
  const { source, branch, commit } = tracking
  const mature = tracking.tip === commit ? undefined : await matureTip(offers, branch, tracking.tip)
  if (mature === undefined || (tracking.tipOnly && mature.commit !== tracking.tip)) return undefined
  const { revision, commit: tip } = mature
  const history = await source.repository.history()
  if (commit !== undefined && history.contains(commit, tip)) return undefined
  const descends = commit !== undefined && history.contains(tip, commit)
  // After a forced push, or where the URL names no commit, the versions are all there is to go by.
  const newest = await offers.at(revision, async ({ manifest }) => {
    const [was, is] = [parseHash(tracking.hash ?? '')?.version, manifest?.version]
    const isOlder = !descends && was !== undefined && is !== undefined && compareVersions(is, was) < 0
    return isOlder ? `has version ${is}, older than the pinned ${was}` : undefined
  })
  if (fitsWithoutDoubt(newest)) return newest
  if (!descends && !fits(newest)) return undefined
  const current = commit ? await new Offers(offers.policy, source).at({ kind: 'commit', commit, branch }) : undefined
  // A new doubt counts as an objection: it is the usual sign that the branch has moved on to a newer Zig.
  const accepts = fitsWithoutDoubt(current) ? fitsWithoutDoubt : fits
  if (accepts(newest)) return newest
  const line = descends && !tracking.tipOnly ? history.mainLineSince(tip, commit) : []
  return fits(current) || current?.judgement.isTooYoung
    ? bisect(offers, { branch, line }, { failing: 0, fitting: line.length }, accepts)
    : lastFittingCommit(offers, { branch, line }, newest)
}

/** Whether the release that the entry holds has been withdrawn. */
export async function isYanked({ source, current }: Tracking): Promise<boolean> {
  return (await source.releases()).some(({ version, yanked }) => yanked && version === current)
}

/** The releases within the aim that come after the entry's own, newest first. */
async function laterReleases(offers: Offers, tracking: Tracking, isLatest: boolean): Promise<string[]> {
  if (!isLatest && tracking.kind !== 'releases') return []
  const { source, commit } = tracking
  const current = versionOfTag(tracking.current ?? '')
  const isWithdrawn = await isYanked(tracking)
  const { range, isRecorded } =
    !isLatest && tracking.kind === 'releases'
      ? tracking
      : { range: current && !isWithdrawn ? `>=${current}` : '*', isRecorded: false }
  const versions = await offers.versionsIn(range, isRecorded)
  // A range that was edited to shut out the current version is the user's word, even if it leads back.
  if (isWithdrawn || (current !== undefined && isRecorded && !satisfies(current, range))) return versions
  const order = await orderFrom(source, versions, { version: current ?? '0.0.0-0', commit })
  return versions.filter((version) => order(version) > 0)
}

async function search(policy: Policy, tracking: Tracking, aim: Aim, succession?: Succession): Promise<Successor> {
  const { source } = tracking
  if (aim.kind === 'named') {
    const { range } = aim
    const named = isGitSource(source) ? source.withTags({ range }) : source
    const { best, passedOver } = await bestOffer(policy, named, range, succession)
    return { next: best, passedOver }
  }
  if (tracking.kind === 'branch') {
    const offers = new Offers(policy, tracking.source, { succession })
    const next = await nextOnBranch(offers, tracking)
    // Of a bisection, only the tip is of interest.
    return { next, passedOver: offers.passedOver(next).slice(0, 1) }
  }
  const offers = new Offers(policy, source, { succession })
  const next = await offers.firstRelease(await laterReleases(offers, tracking, aim.kind === 'latest'))
  return { next, passedOver: offers.passedOver(next) }
}

/** Where `update` takes an entry. Only a version that is named may be older, or have an objection. */
export async function successorOf(
  policy: Policy,
  tracking: Tracking,
  aim: Aim,
  succession?: Succession,
): Promise<Successor> {
  const { next, passedOver } = await search(policy, tracking, aim, succession)
  if (next?.judgement.unreachable) throw next.judgement.unreachable
  const isSame = next?.package.stored.hash === tracking.hash && aim.kind !== 'named'
  return { next: isSame ? undefined : next, passedOver }
}

/**
 * Where `update` takes an override, or an entry below the project's own. Undefined if it stays. It says what it passes over,
 * and a source that cannot be reached is only a warning.
 */
export async function nextRevision(
  selector: Selector,
  key: string,
  entry: DependencyEntry,
  succession: Succession,
  locked?: LockedEdge,
): Promise<FetchedOffer | undefined> {
  const stay = (problem: string | undefined): undefined => {
    selector.messages.warn(`${key} stays as it is: ${problem}`)
    return undefined
  }
  try {
    const tracking = await track(selector.sources, key, entry, locked)
    const problem = whyUntracked(tracking)
    if (problem || tracking === undefined) return stay(problem)
    const policy = await selector.policy()
    const { next, passedOver } = await successorOf(policy, tracking, { kind: 'allowed' }, succession)
    policy.reportPassedOver({ id: tracking.source.id, name: key }, passedOver)
    return next
  } catch (error) {
    if (error instanceof ZpmError) return stay(error.message)
    throw error
  }
}
