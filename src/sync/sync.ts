import path from 'node:path'
import { lockedImportsOf, ProjectImports, type Provider } from '../auto-imports/index.js'
import { type InstalledPackage, type InstallResult, withLineEndsOf } from '../core/index.js'
import {
  applyEdit,
  duplicatesLine,
  edgesInOrder,
  type Graph,
  identityOf,
  type ManifestEdit,
  overrideWarnings,
  type Resolution,
  unpinnedWarnings,
} from '../graph/index.js'
import { describeDrift, serializeLockfile } from '../lockfile/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { ownLegacyEdges, planLayout, type Restore, treeOf } from '../module-tree/index.js'
import { type Project, projectZigVersion, registerProject } from '../project/index.js'
import { isModernZig } from '../toolchain/index.js'
import { type ResolveOptions, resolveProject } from './resolve-project.js'
import { forgetStamps } from './stamp/write.js'

export interface SyncOptions extends ResolveOptions {
  restore?: Restore
  /** The auto-imports, if the caller has worked them out already. */
  providers?: readonly Provider[]
}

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

/** Lays out the tree, and then writes the project's pending edits. The caller holds the project's lock. */
export async function applyResolution(
  project: Project,
  resolution: Resolution,
  options: SyncOptions = {},
): Promise<InstallResult> {
  const { graph } = resolution
  const { frozenLockfile = false, restore = frozenLockfile ? 'all' : 'unknown' } = options
  const providers = options.providers ?? (await new ProjectImports(project, graph).currentProviders(frozenLockfile))
  const lockfile = { ...resolution.lockfile, autoImports: lockedImportsOf(providers) }
  // A lockfile that says the same keeps its bytes, and with them the line ends that git gave it.
  const lockfileChanged =
    !frozenLockfile && (project.lock === undefined || describeDrift(project.lock, lockfile).length > 0)
  applyEdits(project, resolution.edits)
  if (lockfileChanged) {
    const text = withLineEndsOf(project.changes.read(project.lockFile), serializeLockfile(lockfile))
    project.changes.write(project.lockFile, Buffer.from(text))
  }
  forgetStamps(project.root)
  const layout = await treeOf(project).layOut(
    planLayout(project, graph),
    restore,
    project.context.settings.link_mode,
    () => project.changes.commit(),
  )
  reportRemarks(project, resolution)
  const packages = installedPackages(graph)
  registerProject(
    project.context,
    project.root,
    packages.map(({ hash }) => hash),
  )
  return { packages, ...layout, lockfileChanged }
}

export async function sync(project: Project, options: SyncOptions = {}): Promise<InstallResult> {
  return applyResolution(project, await resolveProject(project, options), options)
}

/** What a user should know of a graph that installed. */
function reportRemarks({ context, lock }: Project, resolution: Resolution): void {
  const { reporter } = context
  for (const warning of overrideWarnings(resolution, lock)) reporter.warn(warning)
  for (const warning of unpinnedWarnings(resolution.graph, lock)) reporter.warn(warning)
  const legacy = ownLegacyEdges(resolution.graph).map(({ key }) => key)
  if (legacy.length > 0 && isModernZig(projectZigVersion(context))) {
    reporter.warn(
      `Zig ${projectZigVersion(context)} refuses the legacy hash of ${legacy.join(', ')}. Run \`zpm migrate\``,
    )
  }
  const duplicates = duplicatesLine(resolution.graph)
  if (duplicates) reporter.info(duplicates)
}

function applyEdits({ changes, context }: Project, edits: readonly ManifestEdit[]): void {
  for (const edit of edits) {
    const file = path.join(edit.folder, MANIFEST_FILE)
    changes.write(file, applyEdit(changes.read(file) as Buffer, edit))
    if (edit.notice) context.reporter[edit.notice.level](edit.notice.message)
  }
}
