import path from 'node:path'
import { lockedImportsOf, ProjectImports, type Provider } from '../auto-imports/index.js'
import { type InstalledPackage, type InstallResult, isWritable, waitingFor, withLineEndsOf } from '../core/index.js'
import {
  applyEdit,
  duplicatesLine,
  edgesInOrder,
  type Graph,
  identityOf,
  type ManifestEdit,
  overrideWarnings,
  patchWarnings,
  type Resolution,
  unpinnedWarnings,
} from '../graph/index.js'
import { hasTentativeEdits } from '../journal/index.js'
import { describeDrift, LOCKFILE_NAME, type Lockfile, serializeLockfile } from '../lockfile/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { ownLegacyEdges } from '../module-tree/index.js'
import { ignoredInMembers, type Occasion, type Project, registerProject } from '../project/index.js'
import { parseHash } from '../store/index.js'
import { isModernZig } from '../toolchain/index.js'
import { type Built, builtGraph } from './linked-graph.js'
import { layOutTrees, neededTrees, treesOf } from './member-trees.js'
import { reachOf, restoreOf } from './mode.js'
import { type ProjectResolution, resolveProject } from './resolve-project.js'
import { withoutStaleLazy } from './stale-lazy.js'

/** The auto-imports, of the members for which the caller has worked them out already. A build installs just these members. */
export type Providers = ReadonlyMap<Project, readonly Provider[]>

function installedPackages(graph: Graph): InstalledPackage[] {
  const packages = new Map<string, InstalledPackage>()
  for (const edge of edgesInOrder(graph, 'all')) {
    const { kind, id } = edge.target
    if (kind !== 'fetched' || !graph.nodes.has(id) || packages.has(id)) continue
    const { name, version } = identityOf(graph, edge)
    packages.set(id, { name, version: version ?? null, hash: id })
  }
  return [...packages.values()]
}

/** The lockfile with the names that auto-imports give each of these members. The other members keep theirs. */
async function withImports(
  members: readonly Project[],
  { graph, lockfile, mode }: ProjectResolution,
  providers: Providers,
): Promise<Lockfile> {
  const frozenLockfile = mode.goal?.kind === 'locked'
  const result = { ...lockfile, members: new Map(lockfile.members) }
  for (const member of members) {
    const current = providers.get(member) ?? (await new ProjectImports(member, graph).currentProviders(frozenLockfile))
    if (member === member.top) result.autoImports = lockedImportsOf(current)
    else result.members.set(member.id, { autoImports: lockedImportsOf(current) })
  }
  return result
}

/** The record of the compiler. It is only ever an answer that the command had to settle anyway. */
function recordFor({ context, lock, top }: Project, lockfile: Lockfile, occasion: Occasion): Lockfile['chosenZig'] {
  const fresh = lockfile.chosenZig ?? (isWritable(top.root) ? context.compiler.answer?.recordAt(occasion) : undefined)
  // Were the pin deleted, a record from before it would take the project back.
  const isOutdated = lockfile.zig && occasion === 'rewrite' && lockfile.zig.version !== lock?.chosenZig?.version
  return fresh ?? (isOutdated ? undefined : lock?.chosenZig)
}

/** Returns whether it differs from the one on the disk. One that says the same keeps its bytes, and so its line ends. */
function writeLockfile(project: Project, wanted: Lockfile, isBuild: boolean): boolean {
  const { lock, lockFile, changes, members } = project
  const isSame = lock !== undefined && describeDrift(lock, wanted).length === 0
  const lockfile = { ...wanted, chosenZig: recordFor(project, wanted, isBuild ? 'build' : isSame ? 'idle' : 'rewrite') }
  if (isSame && JSON.stringify(lockfile.chosenZig) === JSON.stringify(lock.chosenZig)) return false
  changes.write(lockFile, Buffer.from(withLineEndsOf(changes.read(lockFile), serializeLockfile(lockfile))))
  if (lockfile.chosenZig?.version !== lock?.chosenZig?.version) project.context.compiler.answer?.noteRecorded()
  for (const { id, root } of members)
    if (lock?.takenOver?.includes(id)) changes.write(path.join(root, LOCKFILE_NAME), undefined)
  return true
}

async function heldInTrees(project: Project, resolution: ProjectResolution): Promise<Built & { notes: string[] }> {
  const linked = await builtGraph(project, resolution)
  return { ...linked, ...(await withoutStaleLazy(project, linked.graph, resolution.mode)) }
}

/** Gives these members' trees what a build needs. It prunes nothing, undoes no edit, and leaves manifests and lockfile as they are. */
export async function layOutOnly(
  project: Project,
  resolution: ProjectResolution,
  members: readonly Project[],
): Promise<Built> {
  const held = await heldInTrees(project, resolution)
  const trees = treesOf(members, held.graph, { linked: [...held.linked.keys()] })
  await layOutTrees(project, trees, { restore: 'none', unneeded: 'keep' })
  return held
}

/** As `applyResolution`, and also gives what the trees now hold, and notes for a build that fails. */
export async function applyForBuild(
  project: Project,
  resolution: ProjectResolution,
  providers: Providers,
): Promise<Built & { install: InstallResult; notes: string[] }> {
  const { context, top } = project
  const { graph, mode } = resolution
  const members = project.members.filter((member) => !mode.leftOut?.includes(member))
  const frozenLockfile = mode.goal?.kind === 'locked'
  const built = mode.build && [...providers.keys()]
  // The auto-imports are worked out from the manifest as it will be, with the entries that this command adds.
  applyEdits(project, resolution.edits)
  const lockfile = await withImports(built ?? members, resolution, providers)
  for (const { notice } of resolution.edits) if (notice) context.reporter[notice.level](notice.message)
  const lockfileChanged = !frozenLockfile && !mode.leftOut && writeLockfile(project, lockfile, mode.build !== undefined)
  const chosen = built ?? (reachOf(mode) === 'wanted' ? undefined : members)
  const held = await heldInTrees(project, resolution)
  const options = { forSystem: mode.build?.system !== undefined, linked: [...held.linked.keys()] }
  const trees = chosen
    ? treesOf(chosen, held.graph, options)
    : neededTrees(project, held.graph, options).filter(({ member }) => members.includes(member))
  const layout = await waitingFor(
    context.reporter,
    'the files of zig-pkg/',
    layOutTrees(project, trees, { restore: restoreOf(mode), unneeded: hasTentativeEdits(top.root) ? 'keep' : 'prune' }),
  )
  // In a part of the graph, another member's patch or override would look unused.
  if (!mode.leftOut) reportRemarks(project, resolution)
  const packages = installedPackages(graph)
  const unread = mode.leftOut ? [...lockfile.packages.keys()].filter(parseHash) : []
  registerProject(context, top.root, [...new Set([...packages.map(({ hash }) => hash), ...unread])])
  // The root keeps the packages in the store. A member is listed for its build cache.
  for (const { member } of trees) if (member !== top) registerProject(context, member.root, [])
  return { ...held, install: { packages, ...layout, lockfileChanged } }
}

/** Lays out the trees, and then writes the pending edits. The caller holds the project's lock. */
export async function applyResolution(
  project: Project,
  resolution: ProjectResolution,
  providers: Providers = new Map(),
): Promise<InstallResult> {
  return (await applyForBuild(project, resolution, providers)).install
}

export async function sync(project: Project): Promise<InstallResult> {
  return applyResolution(project, await resolveProject(project))
}

/** What a user should know of a graph that installed. */
function reportRemarks(project: Project, resolution: Resolution): void {
  const { context, lock } = project
  const { reporter } = context
  for (const warning of ignoredInMembers(project)) reporter.warn(warning)
  for (const warning of overrideWarnings(resolution, lock)) reporter.warn(warning)
  for (const warning of patchWarnings(resolution.patches, resolution.graph)) reporter.warn(warning)
  for (const warning of unpinnedWarnings(resolution.graph, lock)) reporter.warn(warning)
  const legacy = ownLegacyEdges(resolution.graph).map(({ key }) => key)
  const version = legacy.length > 0 ? context.compiler.expectedVersion() : undefined
  if (version !== undefined && isModernZig(version))
    reporter.warn(`Zig ${version} refuses the legacy hash of ${legacy.join(', ')}. Run \`zpm migrate\``)
  const duplicates = duplicatesLine(resolution.graph)
  // `update --build` installs more than once.
  if (duplicates !== undefined) context.infoOnce(duplicates)
}

function applyEdits({ changes }: Project, edits: readonly ManifestEdit[]): void {
  for (const edit of edits) {
    const file = path.join(edit.folder, MANIFEST_FILE)
    changes.write(file, applyEdit(changes.read(file) as Buffer, edit))
  }
}
