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
import { type Edge, edgesInOrder, type Graph } from './model.js'
import { revisionLabel } from './revision-label.js'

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

function isAskedAbout({ from, key, entry }: Edge, run: GraphRun): boolean {
  const { goal } = run
  if (goal.kind === 'update' && [key, parseHash(entry.hash ?? '')?.name ?? key].some((name) => goal.frees(name)))
    return true
  return requestsOf(run).some((request) => request.folder === from.folder && request.key === key)
}

/** A command lists the moves that it was asked for. Any other is named here. */
function noticeOf(edge: Edge, after: DependencyEntry, loader: Loader, run: GraphRun): Notice | undefined {
  const { from, key, target } = edge
  const before: DependencyEntry = (target.override && isStale(edge) ? edge.entry : loader.writtenEntry(from, key)) ?? {}
  // Filling in a hash is no move, unless a range has put another URL there.
  const isChosen = target.kind === 'fetched' && target.chosen !== undefined && !loader.isAssumed(from, key)
  const isMoved = before.hash ? before.hash !== after.hash : isChosen && before.url && before.url !== after.url
  if (!isMoved) return loader.noticeOf(from, key)
  const file = portablePath(run.roots[0], path.join(from.folder, MANIFEST_FILE))
  const labels = [before, after].map(revisionLabel)
  const [old, next] = labels[0] === labels[1] ? [before.hash ?? labels[0], after.hash] : labels
  const move = `${key} from ${old} to ${next} in ${file}`
  if (target.override) return { level: 'info', message: `The override moves ${move}` }
  const told = isAskedAbout(edge, run) ? [] : [`Moved ${move}`]
  const [was, is] = [parseHash(before.hash ?? '')?.id, parseHash(target.id)?.id]
  const doubt =
    was && is && was !== is ? [`The fingerprint of ${key} has changed, so it may be another package now`] : []
  const message = [...told, ...doubt].join('. ')
  return message ? { level: doubt.length > 0 ? 'warn' : 'info', message } : loader.noticeOf(from, key)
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
      .map(async (edge) => {
        const entry = await resolvedEntry(edge, run.sources)
        return { folder: edge.from.folder, key: edge.key, entry, notice: noticeOf(edge, entry, loader, run) }
      }),
  )
}
