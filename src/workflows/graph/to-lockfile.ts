import { memoized } from '../../core/index.js'
import { type LockedPackage, type Lockfile, lockableUrl } from '../../lockfile/index.js'
import { edgesInOrder, type Graph, ROOT_ID } from './model.js'

/** Stops at lazy dependencies, loaded or not, so that every machine writes the same file. */
export function toLockfile(graph: Graph): Lockfile {
  const lockfile: Lockfile = { dependencies: new Map(), packages: new Map() }
  const edges = edgesInOrder(graph, 'eager')
  // A package takes its URL from the eager entry nearest the root.
  for (const { link, lazy } of edges.toSorted((a, b) => Number(a.lazy) - Number(b.lazy))) {
    if (link.id === ROOT_ID) continue
    const url = link.kind === 'fetched' ? lockableUrl(link.origin.url) : undefined
    memoized(lockfile.packages, link.id, (): LockedPackage => ({ url, lazy, dependencies: new Map() }))
  }
  for (const { from, key, entry, link, lazy } of edges) {
    const owner = from.id === ROOT_ID ? lockfile : lockfile.packages.get(from.id)
    const url = link.kind === 'fetched' && !from.fetched ? lockableUrl(link.origin.url) : undefined
    owner?.dependencies.set(key, {
      package: link.id,
      spec: entry.spec && lockableUrl(entry.spec),
      url: url === lockfile.packages.get(link.id)?.url ? undefined : url,
      lazy,
    })
  }
  return lockfile
}
