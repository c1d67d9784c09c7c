import { type Edge, edgesInOrder, edgesNamed, type Graph, type NamedEdge, type PackageNode } from '../graph/index.js'
import { type Context, openProject, type Project } from '../project/index.js'
import { builtGraph, resolveProject } from '../sync/index.js'
import { type Item, itemsOf } from './inventory.js'

/** A package of the graph as a build has it: with its patch, override or link. */
export interface Dependency extends NamedEdge {
  project: Project
  graph: Graph
  node: PackageNode
  /** For a folder inside a fetched package, that package. */
  item: Item
  /** Which of the names found it. */
  name: string
}

/** The project's own entries come before all others, and a key before another kind of name. */
function firstNamed(
  graph: Graph,
  project: Project,
  names: readonly string[],
): (NamedEdge & { name: string }) | undefined {
  for (const edges of [graph.edges.get(project.id) ?? [], edgesInOrder(graph, 'all')]) {
    for (const name of names) {
      const found = edgesNamed(graph, edges, name)
      const best = found.find(({ edge }) => edge.key === name) ?? found[0]
      if (best) return { ...best, name }
    }
  }
  return undefined
}

/** By the first of `names` that `edgesNamed` knows. It fetches what this machine lacks, chooses no version and writes nothing. */
export async function findDependency(context: Context, names: readonly string[]): Promise<Dependency | undefined> {
  const project = openProject(context)
  const isHere = ({ target }: Edge): boolean => target.kind === 'fetched' && context.store.has(target.id)
  const find = async (lazy: (edge: Edge) => boolean): Promise<Dependency | undefined> => {
    const { graph } = await builtGraph(project, await resolveProject(project, { goal: { kind: 'survey' }, lazy }))
    const found = firstNamed(graph, project, names)
    if (found === undefined) return undefined
    const { id } = found.edge.target
    const node = graph.nodes.get(id)
    if (node === undefined) return lazy(found.edge) ? undefined : find((edge) => edge.target.id === id || isHere(edge))
    return { ...found, project, graph, node, item: itemsOf(graph).get(node.fetched?.stored.hash ?? id) as Item }
  }
  return find(isHere)
}
