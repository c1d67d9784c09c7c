import { ZpmError } from '../core/index.js'
import { type DependencyView, type Edge, edgesInOrder, identityOf, optionSplits, viewer } from '../graph/index.js'
import { type Context, Project } from '../project/index.js'
import { resolveProject } from '../sync/index.js'

/** For each entry that leads to `name` (a package name, key or hash), the shortest chain to it from the root. */
export async function chainsTo(context: Context, name: string): Promise<DependencyView[][]> {
  const { graph } = await resolveProject(new Project(context))
  const view = viewer(graph)
  const nearest = new Map<string, Edge | undefined>([[graph.root.id, undefined]])
  const chainOf = (last: Edge): Edge[] => {
    const chain: Edge[] = []
    for (let edge: Edge | undefined = last; edge; edge = nearest.get(edge.from.id)) chain.push(edge)
    return chain.reverse()
  }
  const found: Edge[][] = []
  for (const edge of edgesInOrder(graph, 'all')) {
    if (!nearest.has(edge.target.id)) nearest.set(edge.target.id, edge)
    if ([edge.key, edge.target.id, identityOf(graph, edge).name].includes(name)) found.push(chainOf(edge))
  }
  for (const note of optionSplits(graph, new Set(found.map((chain) => chain.at(-1)?.target.id ?? ''))))
    context.reporter.info(note)
  if (found.length > 0) return found.map((chain) => chain.map(view))
  throw new ZpmError('DEPENDENCY_UNKNOWN', `Nothing in the graph is called ${name}`, {
    hint: '`zpm tree` shows every package',
  })
}
