import { ZpmError } from '../core/index.js'
import type { LockedEdge } from '../lockfile/index.js'
import type { DependencyEntry } from '../manifest/index.js'
import { compareVersions, satisfies, versionOfTag } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { type Accepts, bisect, matureTip } from './branch-search.js'
import type { PassedOver, Policy, Selector } from './policy.js'
import { namesCannotTell, releasesInOrder } from './release-order.js'
import { type Candidate, fits, fitsWithoutDoubt, Search } from './search.js'
import { type Tracking, track, whyUntracked } from './tracking.js'

/** Where an entry can move to. */
export interface Successor {
  /** Absent if it stays. */
  next?: Candidate
  /** The newer revisions that the policy holds back, newest first. */
  passedOver: PassedOver[]
}

/** A version, or for a branch a full commit id. */
export function versionOfCandidate(tracking: Tracking, { revision }: Candidate): string | undefined {
  if (revision.kind === 'release') return revision.version
  return revision.kind === 'commit' ? revision.commit : tracking.kind === 'branch' ? tracking.tip : undefined
}

/** On a branch a new doubt counts as an objection: it is the usual sign that the branch has moved on to a newer Zig. */
async function toleratesDoubt(
  policy: Policy,
  { source, branch, commit }: Tracking & { kind: 'branch' },
): Promise<boolean> {
  const current = commit && (await new Search(policy, source).judgeIfPossible({ kind: 'commit', commit, branch }))
  return !current || !fitsWithoutDoubt(current)
}

async function nextOnBranch(search: Search, tracking: Tracking & { kind: 'branch' }): Promise<Candidate | undefined> {
  const { source, branch, commit } = tracking
  const mature = tracking.tip === commit ? undefined : await matureTip(search, source, branch, tracking.tip)
  if (mature === undefined || (tracking.tipOnly && mature.commit !== tracking.tip)) return undefined
  const { revision, commit: tip } = mature
  const history = await source.repository.history()
  if (commit !== undefined && history.contains(commit, tip)) return undefined
  const descends = commit !== undefined && history.contains(tip, commit)
  // After a forced push, or where the URL names no commit, the versions are all there is to go by.
  const [was, is] = [parseHash(tracking.hash ?? '')?.version, (await source.fetch(revision)).manifest?.version]
  const isOlder = !descends && was !== undefined && is !== undefined && compareVersions(is, was) < 0
  const newest = await search.judge(revision, isOlder ? `has version ${is}, older than the pinned ${was}` : undefined)
  if (fitsWithoutDoubt(newest)) return newest
  if (!descends && !fits(newest)) return undefined
  const accepts: Accepts = (await toleratesDoubt(search.policy, tracking)) ? fits : fitsWithoutDoubt
  if (accepts(newest)) return newest
  const line = descends && !tracking.tipOnly ? history.mainLineSince(tip, commit) : []
  return bisect(search, branch, line, { failing: 0, fitting: line.length }, accepts)
}

/** Whether the release that the entry holds has been withdrawn. */
export async function isYanked({ source, current }: Tracking): Promise<boolean> {
  return (await source.releases()).some(({ version, yanked }) => yanked && version === current)
}

/** The releases in `range` that come after the entry's own, newest first. */
async function laterReleases(tracking: Tracking, range: string, isRecorded: boolean): Promise<string[]> {
  const { source, commit } = tracking
  const current = tracking.current === undefined ? undefined : versionOfTag(tracking.current)
  const versions = await releasesInOrder(source, range, isRecorded)
  // A range that was edited to shut out the current version is the user's word, even if it leads back.
  if (current !== undefined && isRecorded && !satisfies(current, range)) return versions
  if (await isYanked(tracking)) return versions
  const isAbove = (version: string): boolean => current === undefined || compareVersions(version, current) > 0
  if (source.kind !== 'git' || commit === undefined) return versions.filter(isAbove)
  const tags = await source.repository.tags()
  const commitOfTag = (version: string): string => tags.get(version)?.commit ?? commit
  const mayBeLater = versions.filter(
    (version) => commitOfTag(version) !== commit && (isAbove(version) || namesCannotTell(version, current ?? '')),
  )
  if (mayBeLater.length === 0) return []
  const history = await source.repository.history()
  return mayBeLater.filter((version) => {
    const descent = history.compare(commitOfTag(version), commit)
    return descent === 0 ? isAbove(version) : descent > 0
  })
}

async function nextRelease(search: Search, tracking: Tracking, latest: boolean): Promise<Candidate | undefined> {
  const current = tracking.current === undefined ? undefined : versionOfTag(tracking.current)
  if (latest) {
    const range = current && !(await isYanked(tracking)) ? `>=${current}` : '*'
    return search.firstRelease(await laterReleases(tracking, range, false))
  }
  if (tracking.kind !== 'releases') return undefined
  return search.firstRelease(await laterReleases(tracking, tracking.range, tracking.isRecorded))
}

/** Where `update` takes an entry, or with `latest` where `update --latest` does. Never to an ancestor. */
export async function successorOf(policy: Policy, tracking: Tracking, latest: boolean): Promise<Successor> {
  const search = new Search(policy, tracking.source)
  const found = await (tracking.kind === 'branch'
    ? nextOnBranch(search, tracking)
    : nextRelease(search, tracking, latest))
  if (found?.judgement.unreachable) throw found.judgement.unreachable
  const isSame = found?.package.stored.hash === tracking.hash
  // Of a bisection, only the tip is of interest.
  const passedOver = search.passedOver(found).slice(0, tracking.kind === 'branch' ? 1 : undefined)
  return { next: isSame ? undefined : found, passedOver }
}

/**
 * Where `update` takes an override, or an entry that the solver does not move. Undefined if it stays. It says what it
 * passes over, and a source that cannot be reached is only a warning.
 */
export async function nextRevision(
  selector: Selector,
  key: string,
  entry: DependencyEntry,
  locked?: LockedEdge,
): Promise<Candidate | undefined> {
  const stay = (problem: string | undefined): undefined => {
    selector.messages.warn(`${key} stays as it is: ${problem}`)
    return undefined
  }
  try {
    const tracking = await track(selector.sources, key, entry, locked)
    const problem = whyUntracked(tracking)
    if (problem || tracking === undefined) return stay(problem)
    const policy = await selector.policy()
    const { next, passedOver } = await successorOf(policy, tracking, false)
    policy.reportPassedOver(key, passedOver)
    return next
  } catch (error) {
    if (error instanceof ZpmError) return stay(error.message)
    throw error
  }
}
