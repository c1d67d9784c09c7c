import { memoized, redact } from '../core/index.js'
import { urlOriginOf } from '../sources/index.js'
import { type Edge, edgesInOrder, type Graph, identityOf } from './model.js'

export interface DependencyView {
  key: string
  name: string
  version: string | null
  hash: string | null
  url: string | null
  path: string | null
  spec: string | null
  lazy: boolean
  /** The graph holds another copy of this package. */
  duplicate: boolean
  overridden: boolean
  /** The file of the patch that changes it, if one does. */
  patch?: string
}

/** Describes the edges of one graph for people and for `--json`. */
export function viewer(graph: Graph): (edge: Edge) => DependencyView {
  const copies = new Map<string, Set<string>>()
  for (const edge of edgesInOrder(graph, 'all')) {
    if (graph.nodes.get(edge.target.id)?.manifest)
      memoized(copies, identityOf(graph, edge).name, () => new Set<string>()).add(edge.target.id)
  }
  return (edge) => {
    const { key, entry, target, lazy } = edge
    const { name, version } = identityOf(graph, edge)
    const url = target.kind === 'fetched' ? urlOriginOf(target.origin)?.url : undefined
    const patched = target.kind === 'fetched' ? graph.nodes.get(target.id)?.fetched?.patched : undefined
    const source =
      target.kind === 'fetched'
        ? { hash: target.id, url: url === undefined ? null : redact(url), path: null }
        : { hash: null, url: null, path: entry.path ?? target.id }
    return {
      key,
      name,
      version: (target.kind === 'fetched' ? target.chosen?.version : undefined) ?? version ?? null,
      overridden: target.override !== undefined,
      patch: patched?.copy && patched.patch.file,
      ...source,
      spec: entry.spec ?? null,
      lazy,
      duplicate: (copies.get(name)?.size ?? 0) > 1,
    }
  }
}
