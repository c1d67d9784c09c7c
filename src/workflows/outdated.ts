import { toZpmError } from '../core/index.js'
import { type Context, Project } from '../project/index.js'
import { compareVersions, newest, versionOfTag } from '../resolver/index.js'
import { shortened, track, wantedOf } from '../selection/index.js'
import { Sources } from '../sources/index.js'

export interface OutdatedEntry {
  key: string
  current: string | null
  /** What `zpm update` would take, and what `zpm update --latest` would. */
  wanted: string | null
  latest: string | null
  branch: string | null
}

export interface OutdatedResult {
  dependencies: OutdatedEntry[]
  /** Entries whose versions could not be listed. */
  unchecked: { key: string; reason: string }[]
}

/** Asks each source of the root's entries for its versions. It downloads no package and writes nothing. */
export async function outdated(context: Context): Promise<OutdatedResult> {
  const project = new Project(context)
  const sources = new Sources(context)
  const entries = [...project.manifest().dependencies].filter(([, entry]) => entry.path === undefined)
  const tracked = await Promise.allSettled(
    entries.map(([key, entry]) => track(context, sources, entry, project.lock?.dependencies.get(key))),
  )
  const failed = tracked.filter((outcome) => outcome.status === 'rejected')
  if (failed[0] && failed.length === tracked.length) throw failed[0].reason
  const result: OutdatedResult = { dependencies: [], unchecked: [] }
  for (const [index, outcome] of tracked.entries()) {
    const [key] = entries[index] as [string, unknown]
    if (outcome.status === 'rejected' || outcome.value === undefined) {
      const reason = outcome.status === 'rejected' ? toZpmError(outcome.reason).message : 'its URL names no repository'
      result.unchecked.push({ key, reason })
      continue
    }
    const { current, branch, releases } = outcome.value
    const wanted = wantedOf(outcome.value)
    const released = branch ? undefined : newest(releases, '*')
    const isBehind = released && (!wanted || !versionOfTag(wanted) || compareVersions(released, wanted) > 0)
    const latest = isBehind ? released : wanted
    if (wanted === current && latest === current) continue
    result.dependencies.push({
      key,
      current: shortened(current),
      wanted: shortened(wanted),
      latest: shortened(latest),
      branch: branch?.name ?? null,
    })
  }
  return result
}
