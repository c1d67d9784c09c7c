import { hasCode, toZpmError } from '../core/index.js'
import type { Dependency } from '../manifest/index.js'
import { type Context, Project } from '../project/index.js'
import { type Policy, projectPolicy, shortened, successorOf, type Tracking, track } from '../selection/index.js'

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

/** Offline a release may be listed and not at hand. It is then shown without the policy's word on its contents. */
async function versionAfterUpdate(policy: Policy, tracking: Tracking, latest: boolean): Promise<string | undefined> {
  try {
    return (await successorOf(policy, tracking, latest))?.version ?? tracking.current
  } catch (error) {
    if (!hasCode(error, 'OFFLINE') || tracking.kind !== 'releases') throw error
    return policy.candidates(await tracking.source.releases(), latest ? '*' : tracking.range)[0] ?? tracking.current
  }
}

async function check(project: Project, key: string, entry: Dependency): Promise<OutdatedEntry | undefined> {
  const tracking = await track(project.context.sources, key, entry, project.lock?.dependencies.get(key))
  if (tracking === undefined) return undefined
  const policy = projectPolicy(project.context)
  return {
    key,
    current: shortened(tracking.current),
    wanted: shortened(await versionAfterUpdate(policy, tracking, false)),
    latest: shortened(await versionAfterUpdate(policy, tracking, true)),
    branch: tracking.kind === 'branch' ? tracking.branch : null,
  }
}

/** Says where `update` would take each entry of the root. Nothing in the project is written. */
export async function outdated(context: Context): Promise<OutdatedResult> {
  const project = new Project(context)
  const entries = [...project.manifest().dependencies].filter(([, entry]) => entry.path === undefined)
  const outcomes = await Promise.allSettled(entries.map(([key, entry]) => check(project, key, entry)))
  const failed = outcomes.filter((outcome) => outcome.status === 'rejected')
  if (failed[0] && failed.length === outcomes.length) throw failed[0].reason
  const result: OutdatedResult = { dependencies: [], unchecked: [] }
  for (const [index, outcome] of outcomes.entries()) {
    const [key] = entries[index] as [string, unknown]
    if (outcome.status === 'rejected') result.unchecked.push({ key, reason: toZpmError(outcome.reason).message })
    else if (outcome.value === undefined) result.unchecked.push({ key, reason: 'its URL names no repository' })
    else if (new Set([outcome.value.current, outcome.value.wanted, outcome.value.latest]).size > 1)
      result.dependencies.push(outcome.value)
  }
  return result
}
