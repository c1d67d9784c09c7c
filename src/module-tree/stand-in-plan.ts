import { createHash } from 'node:crypto'
import { isInside } from '../core/index.js'
import type { Graph, PackageNode } from '../graph/index.js'

export const STAND_IN_PREFIX = '.zpm-link-'

/**
 * What the compiler sees of a linked folder: one symbolic link to `source`. Where its manifest must be rewritten, it is a
 * real folder with a link to each other thing in `source`. That is second best, since Zig passes over links when it copies
 * a folder, as in `installHeadersDirectory`.
 */
export interface StandIn {
  name: string
  source: string
  /** Set if the compiler must see another manifest than the folder's own. */
  manifest?: Buffer
}

export function standInName(id: string): string {
  return STAND_IN_PREFIX + createHash('sha256').update(id).digest('hex').slice(0, 16)
}

/** Whether a folder and all that it reaches by path lie in `home`, and need no manifest rewritten. */
function worksInPlace(graph: Graph, start: PackageNode, home: PackageNode): boolean {
  const reached = new Set([start.id])
  for (const id of reached) {
    for (const { entry, target } of id === home.id ? [] : (graph.edges.get(id) ?? [])) {
      if (target.kind === 'fetched' && target.id !== entry.hash) return false
      if (entry.path !== undefined) reached.add(target.id)
    }
  }
  return [...reached].every((id) => isInside(home.folder, (graph.nodes.get(id) as PackageNode).folder))
}

/**
 * The linked folders, and those that they reach by path but that cannot be used through their stand-in. With `forSystem`
 * none can: see system-paths.ts.
 */
export function nodesWithStandIn(graph: Graph, linked: Iterable<string>, forSystem = false): Set<PackageNode> {
  const nodes = new Set([...linked].flatMap((id) => graph.nodes.get(id) ?? []))
  for (const home of nodes) {
    for (const { entry, target } of graph.edges.get(home.id) ?? []) {
      const node = entry.path === undefined ? undefined : graph.nodes.get(target.id)
      if (node && (forSystem || !worksInPlace(graph, node, home))) nodes.add(node)
    }
  }
  return nodes
}
