import path from 'node:path'
import { describeDrift, serializeLockfile } from '../lockfile/index.js'
import { MANIFEST_FILE, setDependency } from '../manifest/index.js'
import type { Restore } from '../module-tree/index.js'
import { type Context, whileLocked } from './context.js'
import { Draft } from './draft.js'
import {
  edgesInOrder,
  type Graph,
  identityOf,
  type Resolution,
  type ResolveOptions,
  resolveGraph,
} from './graph/index.js'
import { registerProject } from './known-projects.js'
import { planLayout } from './layout-plan.js'
import type { InstalledPackage, InstallResult } from './results.js'

export interface SyncOptions extends ResolveOptions {
  restore?: Restore
}

/** Makes `.url` and `.hash` in the project's own manifests say what was resolved, so that stock Zig agrees. */
function settleManifests(draft: Draft, graph: Graph): void {
  for (const { from, key, entry, link } of edgesInOrder(graph, 'all')) {
    if (!from.editable || link.kind !== 'fetched' || (entry.hash === link.id && entry.url !== undefined)) continue
    const file = path.join(from.folder, MANIFEST_FILE)
    const settled = { url: link.origin.url, hash: link.id, lazy: entry.lazy, spec: entry.spec }
    draft.changes.write(file, setDependency(draft.changes.read(file) as Buffer, key, settled, file))
  }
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

/** Lays out the tree, and then writes what the draft holds. The caller holds the project's lock. */
export function applyResolution(
  draft: Draft,
  { graph, lockfile }: Resolution,
  options: SyncOptions = {},
): InstallResult {
  const { locked = false, restore = locked ? 'all' : 'unknown' } = options
  // A lockfile that says the same keeps its bytes, and with them the line ends that git gave it.
  const lockfileChanged = draft.lock === undefined || describeDrift(draft.lock, lockfile).length > 0
  if (!locked) settleManifests(draft, graph)
  if (lockfileChanged) draft.changes.write(draft.lockFile, Buffer.from(serializeLockfile(lockfile)))
  const layout = draft.tree.layOut(planLayout(graph), restore, draft.context.settings.link_mode)
  draft.changes.commit()
  const packages = installedPackages(graph)
  registerProject(
    draft.context,
    draft.root,
    packages.map(({ hash }) => hash),
  )
  return { packages, ...layout, lockfileChanged }
}

export async function sync(draft: Draft, options: SyncOptions = {}): Promise<InstallResult> {
  return applyResolution(draft, await resolveGraph(draft, options), options)
}

export function install(context: Context, options: SyncOptions = {}): Promise<InstallResult> {
  return whileLocked(context, () => sync(new Draft(context), options))
}
