import { ProjectImports, type Provider, pinsOf } from '../auto-imports/index.js'
import {
  edgesInOrder,
  type Graph,
  identityOf,
  type Resolution,
  type ResolveOptions,
  resolveGraph,
  settleManifests,
} from '../graph/index.js'
import { describeDrift, serializeLockfile } from '../lockfile/index.js'
import { planLayout, type Restore, treeOf } from '../module-tree/index.js'
import { type Project, registerProject } from '../project/index.js'
import { reportOddities } from './remarks.js'
import type { InstalledPackage, InstallResult } from './results.js'
import { forgetStamps } from './stamp/write.js'

export interface SyncOptions extends ResolveOptions {
  restore?: Restore
  /** The auto-imports, if the caller has pinned them already. */
  providers?: readonly Provider[]
}

function installedPackages(graph: Graph): InstalledPackage[] {
  const packages = new Map<string, InstalledPackage>()
  for (const edge of edgesInOrder(graph, 'all')) {
    const { kind, id } = edge.link
    if (kind !== 'fetched' || !graph.nodes.has(id) || packages.has(id)) continue
    const { name, version } = identityOf(graph, edge)
    packages.set(id, { name, version: version ?? null, hash: id })
  }
  return [...packages.values()]
}

/** Lays out the tree, and then writes what the project holds. The caller holds the project's lock. */
export async function applyResolution(
  project: Project,
  resolution: Resolution,
  options: SyncOptions = {},
): Promise<InstallResult> {
  const { graph } = resolution
  const { locked = false, restore = locked ? 'all' : 'unknown' } = options
  const providers = options.providers ?? (await new ProjectImports(project, resolution).pin(locked))
  const lockfile = { ...resolution.lockfile, autoImports: pinsOf(providers) }
  // A lockfile that says the same keeps its bytes, and with them the line ends that git gave it.
  const lockfileChanged = !locked && (project.lock === undefined || describeDrift(project.lock, lockfile).length > 0)
  await settleManifests(project, graph)
  if (lockfileChanged) project.changes.write(project.lockFile, Buffer.from(serializeLockfile(lockfile)))
  forgetStamps(project.root)
  const layout = await treeOf(project).layOut(
    planLayout(project, graph),
    restore,
    project.context.settings.link_mode,
    () => project.changes.commit(),
  )
  reportOddities(project, resolution)
  const packages = installedPackages(graph)
  registerProject(
    project.context,
    project.root,
    packages.map(({ hash }) => hash),
  )
  return { packages, ...layout, lockfileChanged }
}

export async function sync(project: Project, options: SyncOptions = {}): Promise<InstallResult> {
  return applyResolution(project, await resolveGraph(project, options), options)
}
