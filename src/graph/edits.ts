import path from 'node:path'
import { isInside, portablePath } from '../core/index.js'
import { dependencyPath, MANIFEST_FILE } from '../manifest/index.js'
import {
  fileOfOrigin,
  type Origin,
  parseOrigin,
  relativeFileUrl,
  type Sources,
  type UrlOrigin,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { GraphRun } from './input.js'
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

/** Entries of the project's own manifests whose `.url` and `.hash` do not yet say what was resolved. */
export function staleEdges(graph: Graph): Edge[] {
  return edgesInOrder(graph, 'all').filter(({ from, entry, target }) => {
    if (!from.editable || entry.path !== undefined) return false
    return entry.url === undefined || (target.kind === 'fetched' ? entry.hash !== target.id : entry.hash === undefined)
  })
}

function noticeOf({ from, key, entry, target }: Edge, { roots, goal }: GraphRun): Notice | undefined {
  const file = portablePath(roots[0], path.join(from.folder, MANIFEST_FILE))
  if (target.override && entry.hash) {
    return { level: 'info', message: `The override moves ${key} to ${labelOfHash(target.id, target.id)} in ${file}` }
  }
  const [was, is] = [parseHash(entry.hash ?? '')?.id, parseHash(target.id)?.id]
  if (was && is && was !== is)
    return { level: 'warn', message: `The fingerprint of ${key} has changed, so it may be another package now` }
  // One member's range can move the others. `update` lists its moves itself.
  if (!from.isMember || entry.hash === undefined || goal.kind === 'update') return undefined
  return { level: 'info', message: `Moved ${key} to ${labelOfHash(target.id, target.id)} in ${file}` }
}

/** The edits that make the project's own manifests say what was resolved, so that stock Zig agrees. */
export function editsFor(graph: Graph, run: GraphRun): Promise<ManifestEdit[]> {
  const editFor = async (edge: Edge): Promise<ManifestEdit> => {
    const {
      from: { folder },
      key,
      entry: { lazy, spec },
      target,
    } = edge
    if (target.kind === 'folder')
      return { folder, key, entry: { path: dependencyPath(folder, target.folder), lazy, spec } }
    const entry = { url: await urlFor(folder, target.origin, run.sources), hash: target.id, lazy, spec }
    return { folder, key, entry, notice: noticeOf(edge, run) }
  }
  return Promise.all(staleEdges(graph).map(editFor))
}
