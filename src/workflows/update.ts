import { type InstallResult, inMember, REDACTED, toZpmError, ZpmError } from '../core/index.js'
import { type Edge, type Move, movesBelowRoot, versionsBelowRoot } from '../graph/index.js'
import type { LockedOverride, Lockfile } from '../lockfile/index.js'
import { type Dependency, type DependencyEntry, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import {
  type Context,
  editProject,
  entriesOfMembers,
  type MemberEntry,
  type Project,
  zpmField,
} from '../project/index.js'
import { versionOfTag } from '../resolver/index.js'
import {
  type Candidate,
  type Distance,
  distanceTo,
  isLeftToSolver,
  movedEntry,
  shortened,
  successorOf,
  type Tracking,
  track,
  UNKNOWN_DISTANCE,
  versionOfCandidate,
  whyUntracked,
} from '../selection/index.js'
import { parseRepositoryUrl } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { applyResolution, projectPolicy, resolveProject } from '../sync/index.js'

export interface UpdatedPackage extends Distance {
  /** In a workspace, the folder of the member whose entry it is. */
  member?: string
  /** A key of the project, or the name of a package further down. */
  key: string
  from: string | null
  to: string | null
}

export interface UpdateResult extends InstallResult {
  updated: UpdatedPackage[]
}

function checkNames(project: Project, names: readonly string[]): void {
  const own = entriesOfMembers(project).flatMap(({ key, entry }) => [key, parseHash(entry.hash ?? '')?.name])
  const known = new Set([
    ...own,
    ...versionsBelowRoot(project.lock).keys(),
    ...zpmField(project.top.manifest(), 'overrides').map(({ name }) => name),
  ])
  const unknown = names.find((name) => !known.has(name))
  if (unknown === undefined) return
  if (![...(project.lock?.packages.keys() ?? [])].some((id) => parseHash(id)?.name === unknown))
    project.dependency(unknown)
  throw new ZpmError('DEPENDENCY_UNKNOWN', `${unknown} is pinned by another package, and is not yours to update`, {
    hint: `Update the package that \`zpm why ${unknown}\` shows, or replace it under .zpm.overrides`,
  })
}

/** An entry as it was, and where the policy would take it. */
interface Plan {
  tracking: Tracking
  next: Candidate | undefined
}

function labelOf({ member, key }: MemberEntry): string {
  return inMember(key, member.memberPath)
}

/** Writes the entry's move into the pending manifest. Undefined for an entry that cannot move. */
async function planEntry(own: MemberEntry, latest: boolean): Promise<Plan | undefined> {
  const { member, key, entry } = own
  const { context } = member
  const locked = member.ownLock?.dependencies.get(key)
  if (entry.path !== undefined || locked?.overridden) return undefined
  const tracking = await track(context.sources, key, entry, locked)
  const problem = whyUntracked(tracking)
  if (problem) context.reporter.warn(`${labelOf(own)} stays as it is: ${problem}`)
  if (problem || tracking === undefined) return undefined
  const policy = await projectPolicy(context)
  const { next, passedOver } = await successorOf(policy, tracking, latest)
  const moved = next && movedEntry(entry, tracking, next)
  // The solver says itself what it passes over.
  if (latest || !isLeftToSolver(entry, tracking)) policy.reportPassedOver(key, passedOver)
  if (moved) member.editManifest((manifest) => setDependency(manifest, key, moved, MANIFEST_FILE))
  return { tracking, next }
}

/** Plans each entry. One dead repository does not hold back the rest, unless it was asked for by name. */
async function planEntries(
  entries: readonly MemberEntry[],
  latest: boolean,
  areNamed: boolean,
): Promise<{ plans: Map<MemberEntry, Plan | undefined>; failed: Set<string> }> {
  const outcomes = await Promise.allSettled(entries.map((entry) => planEntry(entry, latest)))
  const [plans, failed] = [new Map<MemberEntry, Plan | undefined>(), new Set<string>()]
  const isHopeless = areNamed || outcomes.every(({ status }) => status === 'rejected')
  for (const [index, outcome] of outcomes.entries()) {
    const own = entries[index] as MemberEntry
    if (outcome.status === 'fulfilled') plans.set(own, outcome.value)
    else if (isHopeless) throw outcome.reason
    else {
      own.member.context.reporter.warn(`${labelOf(own)} stays as it is: ${toZpmError(outcome.reason).message}`)
      failed.add(own.key).add(parseHash(own.entry.hash ?? '')?.name ?? own.key)
    }
  }
  return { plans, failed }
}

/** The version or commit that a URL and hash stand for. */
function versionOfEntry({ url, hash }: DependencyEntry): string | undefined {
  // The lockfile hides a local repository's folders, which leaves no URL to parse.
  const parsed = url === undefined || url.includes(REDACTED) ? undefined : parseRepositoryUrl(url)
  return (parsed?.ref && versionOfTag(parsed.ref)) ?? parsed?.commit ?? parseHash(hash ?? '')?.version
}

async function describeUpdate(
  { key, target }: Edge,
  before: Dependency,
  after: Dependency,
  plan: Plan | undefined,
): Promise<UpdatedPackage> {
  const isPlanned = plan?.next?.package.stored.hash === target.id
  const planned = isPlanned && plan?.next ? versionOfCandidate(plan.tracking, plan.next) : undefined
  const to = (target.kind === 'fetched' ? target.chosen?.version : undefined) ?? planned ?? versionOfEntry(after)
  const distance = plan ? await distanceTo(plan.tracking, to) : UNKNOWN_DISTANCE
  return { key, from: shortened(plan?.tracking.current ?? versionOfEntry(before)), to: shortened(to), ...distance }
}

/** The overrides that moved, except to one of the hashes in `listed`. */
function movedOverrides(project: Project, after: Lockfile, listed: ReadonlySet<string | undefined>): UpdatedPackage[] {
  const versionOf = ({ url, package: hash }: LockedOverride): string | null => shortened(versionOfEntry({ url, hash }))
  return zpmField(project.top.manifest(), 'overrides').flatMap(({ key, name }) => {
    const [was, is] = [project.lock?.overrides.get(key), after.overrides.get(key)]
    if (!was || !is || was.package === is.package || listed.has(is.package)) return []
    return [{ key: name, from: versionOf(was), to: versionOf(is), ...UNKNOWN_DISTANCE }]
  })
}

export interface UpdateOptions {
  /** Go beyond the ranges, and rewrite them. */
  latest?: boolean
}

/** Moves the named packages, or all, to the newest revision that their ranges and the policy allow. */
export async function update(
  context: Context,
  names: readonly string[],
  { latest = false }: UpdateOptions = {},
): Promise<UpdateResult> {
  return editProject(context, async (project) => {
    checkNames(project, names)
    const isNamed = (name: string): boolean => names.length === 0 || names.includes(name)
    const before = entriesOfMembers(project)
    const named = before.filter(({ key, entry }) => isNamed(key) || isNamed(parseHash(entry.hash ?? '')?.name ?? key))
    const { plans, failed } = await planEntries(named, latest, names.length > 0)
    // An override goes by its package's name, which need not be the key of the entry that it holds.
    const overridden = named.flatMap(({ member, key, entry }) =>
      member.ownLock?.dependencies.get(key)?.overridden ? [parseHash(entry.hash ?? '')?.name] : [],
    )
    const unlocks = (name: string): boolean => (isNamed(name) || overridden.includes(name)) && !failed.has(name)
    const resolution = await resolveProject(project, { goal: { kind: 'update', frees: unlocks } })
    const result = await applyResolution(project, resolution)

    const updated: UpdatedPackage[] = []
    const after = entriesOfMembers(project)
    for (const [index, own] of before.entries()) {
      const { member, key, entry: old } = own
      const { entry } = after[index] as MemberEntry
      const edge = resolution.graph.edges.get(member.id)?.find((each) => each.key === key) as Edge
      if (old.hash !== entry.hash)
        updated.push({ member: member.memberPath, ...(await describeUpdate(edge, old, entry, plans.get(own))) })
      else if (edge.target.override !== undefined && plans.has(own)) {
        context.reporter.warn(
          `${labelOf(own)} is held by the override of ${edge.target.override}. Change or remove that to move it`,
        )
      }
    }
    const ownHashes = new Set(after.map(({ entry }) => entry.hash))
    updated.push(...movedOverrides(project, resolution.lockfile, ownHashes))
    const isListed = (move: Move): boolean =>
      updated.some(({ key, from, to }) => key === move.key && from === move.from && to === move.to)
    const below = movesBelowRoot(project.lock, resolution.lockfile).filter((move) => !isListed(move))
    return { updated: [...updated, ...below.map((move) => ({ ...move, ...UNKNOWN_DISTANCE }))], ...result }
  })
}
