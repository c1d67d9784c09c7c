import type { FetchedPackage } from '../sources/index.js'
import { commitOf } from './best-revision.js'
import type { Policy } from './policy.js'
import { type Candidate, fits, fitsWithoutDoubt, shortened } from './search.js'
import { bestCandidate } from './select.js'
import { successorOf } from './successor.js'
import type { Tracking } from './tracking.js'

/** What another compiler means for one entry. */
export type Refit =
  | { status: 'fits' }
  | { status: 'moves'; next: Candidate }
  /** `reason` is the objection to the revision that it has. */
  | { status: 'none'; reason: string }

/** The best revision of any kind, unless that is older than the entry's own and `mayGoBack` is not set. */
async function anyRevision(policy: Policy, tracking: Tracking, mayGoBack: boolean): Promise<Candidate | undefined> {
  const { source, commit } = tracking
  const { best } = await bestCandidate(policy, source)
  if (!fits(best) || mayGoBack) return fits(best) ? best : undefined
  const found = commitOf(best.package)
  // A registry has only releases, and those that are newer have been tried.
  if (source.kind === 'registry' || commit === undefined || found === undefined) return undefined
  return (await source.repository.history()).contains(commit, found) ? undefined : best
}

/**
 * Finds a revision that fits the policy's compiler, with as small a move as will do: none, then one that `update` would
 * make, then one beyond the range or the branch. Only a move to an older Zig, `mayGoBack`, may lead to older code.
 */
export async function refit(
  policy: Policy,
  name: string,
  current: FetchedPackage,
  tracking: Tracking | undefined,
  mayGoBack: boolean,
): Promise<Refit> {
  const { objection, doubt } = await policy.judge(
    { id: current.stored.hash, name },
    shortened(tracking?.current) ?? '',
    current,
  )
  if (objection === undefined && doubt === undefined) return { status: 'fits' }
  const searches = tracking
    ? [
        async () => (await successorOf(policy, tracking, false)).next,
        async () => (await successorOf(policy, tracking, true)).next,
        () => anyRevision(policy, tracking, mayGoBack),
      ]
    : []
  let doubted: Candidate | undefined
  for (const search of searches) {
    const next = await search()
    if (next && fitsWithoutDoubt(next)) return { status: 'moves', next }
    doubted ??= next
  }
  if (objection === undefined) return { status: 'fits' }
  return doubted ? { status: 'moves', next: doubted } : { status: 'none', reason: objection }
}
