import type { FetchedPackage } from '../sources/index.js'
import { commitOf } from './best-revision.js'
import { type FetchedOffer, fitsWithoutDoubt, type Succession, shortened } from './offers.js'
import type { Policy } from './policy.js'
import { bestOffer } from './select.js'
import { successorOf } from './successor.js'
import type { Tracking } from './tracking.js'

/** What another compiler means for one entry. */
export type Refit =
  | { status: 'fits' }
  | { status: 'moves'; next: FetchedOffer }
  /** `reason` is the objection to the revision that it has. */
  | { status: 'none'; reason: string }

/** The best revision of any kind, unless that is older than the entry's own and `mayGoBack` is not set. */
async function anyRevision(
  policy: Policy,
  tracking: Tracking,
  mayGoBack: boolean,
  succession?: Succession,
): Promise<FetchedOffer | undefined> {
  const { source, commit } = tracking
  const { best } = await bestOffer(policy, source, undefined, succession)
  if (best.judgement.objection !== undefined) return undefined
  if (mayGoBack) return best
  const found = commitOf(best.package)
  // A registry has only releases, and those that are newer have been tried.
  if (commit === undefined || found === undefined || commit === found) return undefined
  return (await source.descentAmong([found, commit]))(found, commit) < 0 ? undefined : best
}

/**
 * Finds a revision that fits the policy's compiler, and leaves the entry's course only if it must: no move, then the one
 * that `update` would make, then one beyond the range or the branch. Only a move to an older Zig, `mayGoBack`, may lead to older code.
 */
export async function refit(
  policy: Policy,
  name: string,
  current: FetchedPackage,
  tracking: Tracking | undefined,
  mayGoBack: boolean,
  succession?: Succession,
): Promise<Refit> {
  const { objection, doubt } = await policy.judge(
    { id: current.stored.hash, name },
    shortened(tracking?.current) ?? '',
    current,
  )
  if (objection === undefined && doubt === undefined) return { status: 'fits' }
  const searches = tracking
    ? [
        async () => (await successorOf(policy, tracking, { kind: 'allowed' }, succession)).next,
        async () => (await successorOf(policy, tracking, { kind: 'latest' }, succession)).next,
        () => anyRevision(policy, tracking, mayGoBack, succession),
      ]
    : []
  let doubted: FetchedOffer | undefined
  for (const search of searches) {
    const next = await search()
    if (next && fitsWithoutDoubt(next)) return { status: 'moves', next }
    doubted ??= next
  }
  if (objection === undefined) return { status: 'fits' }
  return doubted ? { status: 'moves', next: doubted } : { status: 'none', reason: objection }
}
