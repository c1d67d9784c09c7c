import type { TreeEntry } from '../module-tree/index.js'
import type { Graph } from './graph/index.js'

/** The folders that the compiler must find in the tree. */
export function planLayout(graph: Graph): TreeEntry[] {
  return [...graph.nodes.values()].flatMap(({ id, fetched }) => {
    return fetched?.subPath === '' ? [{ name: id, stored: fetched.stored, rewrites: new Map() }] : []
  })
}
