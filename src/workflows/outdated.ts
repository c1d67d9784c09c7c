import { hasCode, toZpmError } from '../core/index.js'
import type { Dependency } from '../manifest/index.js'
import { type Context, entriesOfMembers, type MemberEntry, openProject, type Project } from '../project/index.js'
import {
  distanceTo,
  isYanked,
  type PassedOver,
  type Policy,
  shortened,
  successorOf,
  type Tracking,
  track,
  UNKNOWN_DISTANCE,
  versionOfCandidate,
  versionsInRange,
  whyUntracked,
} from '../selection/index.js'
import { projectPolicy } from '../sync/index.js'

export interface OutdatedEntry {
  /** In a workspace, the folder of the member whose entry it is. */
  member?: string
  key: string
  current: string | null
  /** What `zpm update` would take, and what `zpm update --latest` would. */
  wanted: string | null
  latest: string | null
  branch: string | null
  /** The days of `current` and `wanted`, where their source says. */
  currentDate: string | null
  wantedDate: string | null
  /** How many commits `wanted` has that `current` lacks. */
  commitsBehind: number | null
  /** The newest revision that the project's compiler keeps out, and why. */
  heldBack: PassedOver | null
}

export interface OutdatedResult {
  dependencies: OutdatedEntry[]
  /** Entries whose versions could not be listed. */
  unchecked: { member?: string; key: string; reason: string }[]
}

/** Offline a release may be listed and not at hand. It is then shown without being judged. */
async function afterUpdate(
  policy: Policy,
  tracking: Tracking,
  latest: boolean,
): Promise<{ version: string | undefined; heldBack?: PassedOver }> {
  try {
    const { next, passedOver } = await successorOf(policy, tracking, latest)
    return { version: next ? versionOfCandidate(tracking, next) : tracking.current, heldBack: passedOver[0] }
  } catch (error) {
    if (!hasCode(error, 'OFFLINE') || tracking.kind !== 'releases') throw error
    return {
      version: versionsInRange(await tracking.source.releases(), latest ? '*' : tracking.range)[0] ?? tracking.current,
    }
  }
}

/** A string says why the entry could not be checked. */
async function check(project: Project, key: string, entry: Dependency): Promise<OutdatedEntry | string> {
  const locked = project.ownLock?.dependencies.get(key)
  if (locked?.overridden) return 'an override decides its version'
  const tracking = await track(project.context.sources, key, entry, locked)
  const problem = whyUntracked(tracking)
  if (problem !== undefined || tracking === undefined) return problem ?? ''
  const policy = await projectPolicy(project.context)
  const wanted = await afterUpdate(policy, tracking, false)
  const latest = tracking.kind === 'branch' ? wanted : await afterUpdate(policy, tracking, true)
  if (tracking.source.kind === 'registry' && (await isYanked(tracking)))
    project.context.reporter.warn(`${key} ${tracking.current} was yanked by its publisher`)
  const { fromDate, toDate, commits } =
    wanted.version === tracking.current ? UNKNOWN_DISTANCE : await distanceTo(tracking, wanted.version)
  return {
    member: project.memberPath,
    key,
    current: shortened(tracking.current),
    wanted: shortened(wanted.version),
    latest: shortened(latest.version),
    branch: tracking.kind === 'branch' ? tracking.branch : null,
    currentDate: fromDate,
    wantedDate: toDate,
    commitsBehind: commits,
    heldBack: latest.heldBack ?? wanted.heldBack ?? null,
  }
}

function isWorthListing({ current, wanted, latest, heldBack }: OutdatedEntry): boolean {
  return wanted !== current || latest !== current || heldBack !== null
}

/** Says where `update` would take each entry of every member. Nothing in the project is written. */
export async function outdated(context: Context): Promise<OutdatedResult> {
  const entries = entriesOfMembers(openProject(context)).filter(({ entry }) => entry.path === undefined)
  const outcomes = await Promise.allSettled(entries.map(({ member, key, entry }) => check(member, key, entry)))
  const failed = outcomes.filter((outcome) => outcome.status === 'rejected')
  if (failed[0] && failed.length === outcomes.length) throw failed[0].reason
  const result: OutdatedResult = { dependencies: [], unchecked: [] }
  for (const [index, outcome] of outcomes.entries()) {
    const { member, key } = entries[index] as MemberEntry
    const place = { member: member.memberPath, key }
    if (outcome.status === 'rejected') result.unchecked.push({ ...place, reason: toZpmError(outcome.reason).message })
    else if (typeof outcome.value === 'string') result.unchecked.push({ ...place, reason: outcome.value })
    else if (isWorthListing(outcome.value)) result.dependencies.push(outcome.value)
  }
  return result
}
