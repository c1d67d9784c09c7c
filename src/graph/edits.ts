import path from 'node:path'
import { isInside, portablePath } from '../core/index.js'
import { type DependencyEntry, dependencyPath, MANIFEST_FILE } from '../manifest/index.js'
import {
  fileOfOrigin,
  type Origin,
  parseOrigin,
  relativeFileUrl,
  type Sources,
  type UrlOrigin,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { type GraphRun, requestsOf } from './input.js'
import type { Loader } from './loader.js'
import type { ManifestEdit, Notice } from './manifest-edit.js'
import { type Edge, edgesInOrder, type Graph, labelOfHash } from './model.js'

function relativeTo(home: string, origin: UrlOrigin, isRelease: boolean): string {
  if (origin.kind !== 'local-archive') return origin.url
  const file = fileOfOrigin({ ...origin, confinedTo: undefined })
  // A relative URL starts at the manifest that holds it.
  if (origin.isRelative) return origin.base === home ? origin.url : relativeFileUrl(home, file)
  // So that a registry that is kept in the project moves with it.
  return isRelease && isInside(home, file) ? relativeFileUrl(home, file) : origin.url
}

/** The URL that the manifest in `home` holds for a package. */
async function urlFor(home: string, origin: Origin, sources: Sources): Promise<string> {
  if (origin.kind !== 'registry') return relativeTo(home, origin, false)
  const { name, version, fallback } = origin
  return relativeTo(home, fallback ?? parseOrigin(await sources.urlOfRelease(name, version), { base: home }), true)
}

function isStale({ from, entry, target }: Edge): boolean {
  if (!from.editable || entry.path !== undefined) return false
  return entry.url === undefined || (target.kind === 'fetched' ? entry.hash !== target.id : entry.hash === undefined)
}

/** Entries of the project's own manifests whose `.url` and `.hash` do not yet say what was resolved. */
export function staleEdges(graph: Graph): Edge[] {
  return edgesInOrder(graph, 'all').filter(isStale)
}

function noticeOf(edge: Edge, loader: Loader, { roots, goal }: GraphRun): Notice | undefined {
  const { from, key, entry, target } = edge
  const file = portablePath(roots[0], path.join(from.folder, MANIFEST_FILE))
  if (target.override && entry.hash && isStale(edge)) {
    return { level: 'info', message: `The override moves ${key} to ${labelOfHash(target.id, target.id)} in ${file}` }
  }
  const [was, is] = [parseHash(loader.writtenEntry(from, key)?.hash ?? '')?.id, parseHash(target.id)?.id]
  if (was && is && was !== is)
    return { level: 'warn', message: `The fingerprint of ${key} has changed, so it may be another package now` }
  // One member's range can move the others. `update` lists its moves itself.
  if (!from.isMember || entry.hash === undefined || goal.kind === 'update' || loader.isAssumed(from, key))
    return undefined
  return { level: 'info', message: `Moved ${key} to ${labelOfHash(target.id, target.id)} in ${file}` }
}

async function resolvedEntry(edge: Edge, sources: Sources): Promise<DependencyEntry> {
  const { from, entry, target } = edge
  const { url, hash, path: folder, lazy, spec } = entry
  if (!isStale(edge) && !(target.kind === 'fetched' && target.chosen)) return { url, hash, path: folder, lazy, spec }
  if (target.kind === 'folder') return { path: dependencyPath(from.folder, target.folder), lazy, spec }
  return { url: await urlFor(from.folder, target.origin, sources), hash: target.id, lazy, spec }
}

/** One edit for each entry of the project's own that was requested or does not say what was resolved, so that stock Zig agrees. */
export function editsFor(graph: Graph, loader: Loader, run: GraphRun): Promise<ManifestEdit[]> {
  // New entries are appended, in the order in which they were asked for.
  const turnOf = ({ from, key }: Edge): number =>
    requestsOf(run).findIndex((request) => request.folder === from.folder && request.key === key)
  const edges = edgesInOrder(graph, 'all').filter((edge) => isStale(edge) || loader.isAssumed(edge.from, edge.key))
  return Promise.all(
    edges
      .sort((a, b) => turnOf(a) - turnOf(b))
      .map(async (edge) => ({
        folder: edge.from.folder,
        key: edge.key,
        entry: await resolvedEntry(edge, run.sources),
        notice: noticeOf(edge, loader, run),
      })),
  )
}
