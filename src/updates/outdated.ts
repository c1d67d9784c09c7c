import { CONFLICTS_WITH_GRAPH, type Goal, type GraphOutcome } from '../graph/index.js'
import { versionOfTag } from '../resolver/index.js'
import {
  distanceTo,
  isYanked,
  type PassedOver,
  type Selector,
  shortened,
  type Tracking,
  versionOfOffer,
  versionsInRange,
} from '../selection/index.js'
import { UNKNOWN_DISTANCE } from '../sources/index.js'
import { versionReached } from './moves.js'
import { type EntryPlan, edgeOf, goalOf, type OwnEntry, planEntries } from './plan.js'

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
  /** The newest revision that is kept out, and why. */
  heldBack: PassedOver | null
}

export interface OutdatedResult {
  dependencies: OutdatedEntry[]
  /** Entries of which zpm cannot tell whether they are outdated. */
  unchecked: { member?: string; key: string; reason: string }[]
}

/** A project, as far as `outdated` looks at it. */
export interface OutdatedInput {
  entries: readonly OwnEntry[]
  selector: Selector
  resolve(goal: Goal): Promise<GraphOutcome>
}

/** Where an update would leave an entry. */
interface Forecast {
  plan: EntryPlan
  tracking?: Tracking
  version?: string
  heldBack?: PassedOver
}

/** `update`, or `update --latest`, without its last step. Where its solver would fail, each source's own offer stands. */
async function forecast({ entries, selector, resolve }: OutdatedInput, isLatest: boolean): Promise<Forecast[]> {
  const scope = { names: new Map(), isLatest }
  const plans = await planEntries(selector, entries, scope)
  const hasMoves = plans.some(
    (plan) => plan.status === 'tracked' && plan.next?.revision.kind === 'release' && plan.own.entry.spec,
  )
  const outcome = hasMoves ? await resolve(goalOf(plans, scope)) : undefined
  const forecastOf = async (plan: EntryPlan): Promise<Forecast> => {
    // Offline a release may be listed and not at hand. It is then shown without being judged.
    if (plan.status === 'failed' && plan.error.code === 'OFFLINE' && plan.tracking?.kind === 'releases') {
      const { tracking } = plan
      const listed = await tracking.source.releases().catch(() => undefined)
      if (listed) return { plan, tracking, version: versionsInRange(listed, isLatest ? '*' : tracking.range)[0] }
    }
    if (plan.status !== 'tracked') return { plan }
    const { tracking, next, passedOver, own } = plan
    const offered = next && versionOfOffer(tracking, next)
    const version = (outcome?.ok ? versionReached(edgeOf(outcome.resolution.graph, own), plan) : undefined) ?? offered
    const conflict = offered && offered !== version ? { revision: offered, reason: CONFLICTS_WITH_GRAPH } : undefined
    return { plan, tracking, version, heldBack: passedOver[0] ?? conflict }
  }
  return Promise.all(plans.map(forecastOf))
}

async function rowOf(tracking: Tracking, wanted: Forecast, latest: Forecast): Promise<OutdatedEntry> {
  const { member, key } = wanted.plan.own
  const { current } = tracking
  const isStaying = wanted.version === undefined || wanted.version === current
  const { fromDate, toDate, commits } = isStaying ? UNKNOWN_DISTANCE : await distanceTo(tracking, wanted.version)
  return {
    member,
    key,
    current: shortened(current),
    wanted: shortened(wanted.version ?? current),
    latest: shortened(latest.version ?? current),
    branch: tracking.kind === 'branch' ? tracking.branch : null,
    currentDate: fromDate,
    wantedDate: toDate,
    commitsBehind: commits,
    heldBack: latest.heldBack ?? wanted.heldBack ?? null,
  }
}

/** An entry is listed if an update would change it, even where its version stays, as after a tag has moved. */
function isWorthListing({ current, wanted, latest, heldBack }: OutdatedEntry, { plan }: Forecast): boolean {
  return (
    wanted !== current ||
    latest !== current ||
    heldBack !== null ||
    (plan.status === 'tracked' && plan.next !== undefined)
  )
}

/** Why zpm cannot say that an entry with no row is up to date. */
function whyUnchecked({ plan, tracking }: Forecast): string | undefined {
  if (plan.status === 'overridden') return 'an override decides its version'
  if (plan.status === 'untracked') return plan.reason
  if (plan.status === 'failed') return plan.error.message
  const isUnordered = tracking?.kind === 'fixed' && versionOfTag(tracking.current ?? '') === undefined
  return isUnordered
    ? `${shortened(tracking.current)} is no version and no branch, so zpm cannot tell what follows it`
    : undefined
}

/** Says where `update` would take each entry of every member. Nothing in the project is written. */
export async function findOutdated(input: OutdatedInput): Promise<OutdatedResult> {
  const [allWanted, allLatest] = [await forecast(input, false), await forecast(input, true)]
  const [first] = allWanted
  if (first?.plan.status === 'failed' && allWanted.every(({ plan, tracking }) => plan.status === 'failed' && !tracking))
    throw first.plan.error
  const result: OutdatedResult = { dependencies: [], unchecked: [] }
  for (const [index, wanted] of allWanted.entries()) {
    const [latest, { tracking }, { member, key }] = [allLatest[index] as Forecast, wanted, wanted.plan.own]
    if (tracking && (await isYanked(tracking)))
      input.selector.messages.warn(`${key} ${tracking.current} was yanked by its publisher`)
    const row = tracking && (await rowOf(tracking, wanted, latest))
    const reason = whyUnchecked(wanted) ?? whyUnchecked(latest)
    if (row && isWorthListing(row, wanted)) result.dependencies.push(row)
    else if (reason !== undefined) result.unchecked.push({ member, key, reason })
  }
  return result
}
