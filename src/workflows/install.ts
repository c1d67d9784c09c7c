import type { Provider } from '../auto-imports/index.js'
import { describeDrift, serializeLockfile } from '../lockfile/index.js'
import type { Restore } from '../module-tree/index.js'
import { projectCompiler } from './compiler.js'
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
import { ProjectImports, pinsOf } from './imports/pins.js'
import { registerProject } from './known-projects.js'
import { planLayout } from './layout-plan.js'
import { reportOddities } from './remarks.js'
import type { InstalledPackage, InstallResult } from './results.js'
import { settleManifests } from './settle.js'
import { forgetStamps, writeStamp } from './stamping.js'
import { isWired } from './wiring.js'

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

/** Lays out the tree, and then writes what the draft holds. The caller holds the project's lock. */
export async function applyResolution(
  draft: Draft,
  resolution: Resolution,
  options: SyncOptions = {},
): Promise<InstallResult> {
  const { graph } = resolution
  const { locked = false, restore = locked ? 'all' : 'unknown' } = options
  const providers = options.providers ?? (await new ProjectImports(draft, resolution).pin(locked))
  const lockfile = { ...resolution.lockfile, autoImports: pinsOf(providers) }
  // A lockfile that says the same keeps its bytes, and with them the line ends that git gave it.
  const lockfileChanged = !locked && (draft.lock === undefined || describeDrift(draft.lock, lockfile).length > 0)
  await settleManifests(draft, graph)
  if (lockfileChanged) draft.changes.write(draft.lockFile, Buffer.from(serializeLockfile(lockfile)))
  forgetStamps(draft.root)
  const layout = await draft.tree.layOut(planLayout(draft, graph), restore, draft.context.settings.link_mode, () =>
    draft.changes.commit(),
  )
  reportOddities(draft, resolution)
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
  return whileLocked(context, async () => {
    const draft = new Draft(context)
    context.store.expect(draft.lock?.packages.size ?? 0)
    const resolution = await resolveGraph(draft, options)
    for (const key of draft.lock?.dependencies.keys() ?? []) {
      const isStranded = !resolution.lockfile.dependencies.has(key) && isWired(draft, key)
      if (isStranded) context.reporter.warn(`build.zig still uses ${key}. \`zpm remove ${key}\` takes it out`)
    }
    // `all` promises that a build needs no network afterwards.
    if (options.all) await projectCompiler(context)
    const result = await applyResolution(draft, resolution, options)
    if (!options.locked)
      await writeStamp(draft, {
        kind: 'install',
        call: options,
        graph: resolution.graph,
        packages: result.packages.length,
      })
    return result
  })
}
