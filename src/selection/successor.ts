import { compareVersions, satisfies, versionOfTag } from '../resolver/index.js'
import type { FetchedPackage } from '../sources/index.js'
import type { Policy } from './policy.js'
import type { Tracking } from './tracking.js'

/** A revision that an entry may move to. */
export interface Successor {
  package: FetchedPackage
  /** A version, or a commit of a branch. */
  version: string
}

async function tipOfBranch(policy: Policy, tracking: Tracking & { kind: 'branch' }): Promise<Successor | undefined> {
  const { source, branch, tip, current, version: was } = tracking
  if (tip === current) return undefined
  const fetched = await source.fetch({ kind: 'ref', ref: branch })
  const is = fetched.manifest?.version
  // The commit may come from another branch, which the URL does not name.
  const isOlder = was !== undefined && is !== undefined && compareVersions(is, was) < 0
  const reason = isOlder ? `has version ${is}, older than the pinned ${was}` : await policy.objection(fetched)
  if (reason === undefined) return { package: fetched, version: tip }
  policy.passOver(source.name, `at ${branch}`, reason)
  return undefined
}

/** Where `update` takes an entry, or with `latest` where `update --latest` does. Undefined if it stays. */
export async function successorOf(policy: Policy, tracking: Tracking, latest: boolean): Promise<Successor | undefined> {
  if (tracking.kind === 'branch') return tipOfBranch(policy, tracking)
  const above = tracking.current === undefined ? undefined : versionOfTag(tracking.current)
  if (latest) return policy.bestRelease(tracking.source, above ? `>=${above}` : '*', above)
  if (tracking.kind === 'fixed') return undefined
  return policy.bestRelease(
    tracking.source,
    tracking.range,
    above && satisfies(above, tracking.range) ? above : undefined,
  )
}
