import { BuildScript } from '../build-script/index.js'
import { memoized, ZpmError } from '../core/index.js'
import {
  type DependencyView,
  type Edge,
  edgesInOrder,
  type Graph,
  identityOf,
  optionSplits,
  type PackageNode,
  viewer,
} from '../graph/index.js'
import { type Context, Project } from '../project/index.js'
import { resolveProject } from '../sync/index.js'

/** The entries whose module some build script offers as `@import(name)`, or else whose package exports such a module. */
function edgesByImportName(graph: Graph, edges: readonly Edge[], name: string): Edge[] {
  const scripts = new Map<string, BuildScript>()
  const scriptOf = ({ folder }: PackageNode): BuildScript =>
    memoized(scripts, folder, () => BuildScript.inFolder(folder))
  const imported = edges.filter(({ from, key }) =>
    scriptOf(from)
      .imports()
      .some(({ name: given, origin }) => given === name && origin.kind === 'dependency' && origin.key === key),
  )
  if (imported.length > 0) return imported
  return edges.filter(({ target }) => {
    const node = graph.nodes.get(target.id)
    return (
      node &&
      scriptOf(node)
        .exports()
        .modules.some((module) => module.name === name)
    )
  })
}

/** For each entry that leads to `name` (a package name, key, hash or import name), the shortest chain to it from the root. */
export async function chainsTo(context: Context, name: string): Promise<DependencyView[][]> {
  const { graph } = await resolveProject(new Project(context))
  const view = viewer(graph)
  const nearest = new Map<string, Edge | undefined>([[graph.root.id, undefined]])
  const chainOf = (last: Edge): Edge[] => {
    const chain: Edge[] = []
    for (let edge: Edge | undefined = last; edge; edge = nearest.get(edge.from.id)) chain.push(edge)
    return chain.reverse()
  }
  const edges = edgesInOrder(graph, 'all')
  for (const edge of edges) if (!nearest.has(edge.target.id)) nearest.set(edge.target.id, edge)
  const named = edges.filter((edge) => [edge.key, edge.target.id, identityOf(graph, edge).name].includes(name))
  const found = (named.length > 0 ? named : edgesByImportName(graph, edges, name)).map(chainOf)
  for (const note of optionSplits(graph, new Set(found.map((chain) => chain.at(-1)?.target.id ?? ''))))
    context.reporter.info(note)
  if (found.length > 0) return found.map((chain) => chain.map(view))
  throw new ZpmError('DEPENDENCY_UNKNOWN', `Nothing in the graph is called ${name}`, {
    hint: '`zpm tree` shows every package',
  })
}
