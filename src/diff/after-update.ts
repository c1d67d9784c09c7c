import { compareApis, readApi } from '../api/index.js'
import { listSome, plural } from '../core/index.js'
import { type Edge, type Graph, lockedEdgeOf } from '../graph/index.js'
import type { Lockfile } from '../lockfile/index.js'
import { type Context, openProject, type Project } from '../project/index.js'
import type { StoredPackage } from '../store/index.js'
import { attemptResolution } from '../sync/index.js'
import type { UsedChange } from './model.js'
import { codeOf } from './project-code.js'
import { manifestOf } from './sides.js'
import { findUses } from './uses.js'

function readSource(context: Context, stored: StoredPackage) {
  const { folder, hash } = stored
  return readApi(context, { folder, hash, label: hash, manifest: manifestOf(context, stored), dependencies: new Map() })
}

/** Both revisions are taken as they were published, from the store alone. */
async function changesInUse(project: Project, graph: Graph, oldHash: string, { target }: Edge): Promise<UsedChange[]> {
  const { context } = project
  const [old, fetched] = [await context.store.get(oldHash), graph.nodes.get(target.id)?.fetched]
  if (!old || !fetched) return []
  const apis = await Promise.all([readSource(context, old), readSource(context, fetched.stored)])
  return findUses(await codeOf(project, graph, target.id), apis, compareApis(...apis).changes).used
}

function describe({ module, path, uses }: UsedChange): string {
  const use = uses.find(({ likely }) => !likely) ?? uses[0]
  return `${path || module} (${use?.likely ? 'likely ' : ''}${use?.file}:${use?.line})`
}

async function warnOfChanges(context: Context, before: Lockfile | undefined): Promise<void> {
  const project = openProject(context)
  const outcome = await attemptResolution(project, {})
  if (!outcome.ok) return
  const { graph } = outcome.resolution
  const told = new Set<string>()
  for (const edge of project.members.flatMap(({ id }) => graph.edges.get(id) ?? [])) {
    const oldHash = lockedEdgeOf(before, edge.from, edge.key)?.package
    const move = `${oldHash} ${edge.target.id}`
    if (oldHash === undefined || oldHash === edge.target.id || told.has(move)) continue
    told.add(move)
    const used = await changesInUse(project, graph, oldHash, edge)
    if (used.length === 0) continue
    const names = listSome(used.map(describe), 3)
    context.reporter.warn(`${edge.key} changed ${plural(used.length, 'name')} that the project uses: ${names}`)
  }
}

/** Runs an update, and then says in a line for each moved package which names in use have changed. It reads only source. */
export async function tellingOfUses<Result extends { updated: readonly unknown[] }>(
  context: Context,
  update: () => Promise<Result>,
): Promise<Result> {
  const before = context.settings.check ? await attempt(() => openProject(context).lock) : undefined
  const result = await update()
  if (before && result.updated.length > 0) await attempt(() => warnOfChanges(context, before))
  return result
}

/** The line is only a remark, so no fault in finding it may fail the update. */
async function attempt<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work()
  } catch {
    return undefined
  }
}
