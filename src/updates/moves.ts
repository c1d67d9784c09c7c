import { REDACTED } from '../core/index.js'
import { type Edge, type Move, movesBelowRoot, type Resolution } from '../graph/index.js'
import type { LockedOverride, Lockfile } from '../lockfile/index.js'
import type { DependencyEntry } from '../manifest/index.js'
import { type Project, zpmField } from '../project/index.js'
import { versionOfTag } from '../resolver/index.js'
import { distanceTo, shortened, versionOfOffer } from '../selection/index.js'
import { type Distance, parseRepositoryUrl, UNKNOWN_DISTANCE } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { type EntryPlan, edgeOf } from './plan.js'
import { ownEntries } from './scope.js'

export interface UpdatedPackage extends Distance {
  /** In a workspace, the folder of the member whose entry it is. */
  member?: string
  /** A key of the project, or the name of a package further down. */
  key: string
  from: string | null
  to: string | null
}

/** The version or commit that a URL and hash stand for. */
export function versionOfEntry({ url, hash }: DependencyEntry): string | undefined {
  // The lockfile hides a local repository's folders, which leaves no URL to parse.
  const parsed = url === undefined || url.includes(REDACTED) ? undefined : parseRepositoryUrl(url)
  return (parsed?.ref && versionOfTag(parsed.ref)) ?? parsed?.commit ?? parseHash(hash ?? '')?.version
}

/** The version or full commit id that an entry has come to, where the solver or the plan says so. */
export function versionReached({ target }: Edge, plan: EntryPlan | undefined): string | undefined {
  if (target.kind === 'fetched' && target.chosen) return target.chosen.version
  if (plan?.status !== 'tracked') return undefined
  return plan.next?.package.stored.hash === target.id ? versionOfOffer(plan.tracking, plan.next) : undefined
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

/** All that the resolution moves: the project's own entries, then overrides, then ranges further down. */
export async function movesOf(
  project: Project,
  plans: readonly EntryPlan[],
  { graph, edits, lockfile }: Resolution,
): Promise<UpdatedPackage[]> {
  const moves: UpdatedPackage[] = []
  const ownHashes = new Set<string | undefined>()
  for (const own of ownEntries(project)) {
    const { member, folder, key, entry: before } = own
    const after = edits.find((edit) => edit.folder === folder && edit.key === key)?.entry ?? before
    ownHashes.add(after.hash)
    if (after.hash === before.hash) continue
    const plan = plans.find((each) => each.own.folder === folder && each.own.key === key)
    const tracking = plan?.status === 'tracked' ? plan.tracking : undefined
    const [from, to] = [
      tracking?.current ?? versionOfEntry(before),
      versionReached(edgeOf(graph, own), plan) ?? versionOfEntry(after),
    ]
    const distance = tracking ? await distanceTo(tracking, to) : UNKNOWN_DISTANCE
    moves.push({ member, key, from: shortened(from), to: shortened(to), ...distance })
  }
  moves.push(...movedOverrides(project, lockfile, ownHashes))
  const isListed = (move: Move): boolean =>
    moves.some(({ key, from, to }) => key === move.key && from === move.from && to === move.to)
  const below = movesBelowRoot(project.lock, lockfile).filter((move) => !isListed(move))
  return [...moves, ...below.map((move) => ({ ...move, ...UNKNOWN_DISTANCE }))]
}
