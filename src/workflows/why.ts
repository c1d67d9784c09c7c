import { ZpmError } from '../core/index.js'
import {
  type DependencyView,
  type Edge,
  edgesInOrder,
  edgesNamed,
  type Graph,
  graphFrom,
  optionSplits,
  sharedPackages,
  viewer,
} from '../graph/index.js'
import { type Context, openProject } from '../project/index.js'
import { resolveProject } from '../sync/index.js'

export interface Chains {
  chains: DependencyView[][]
  /** In a workspace, the folder of the member at which each chain starts. */
  members?: string[]
}

/** The shortest chain from the graph's root to each of `wanted` that it reaches. */
function chainsIn(graph: Graph, wanted: ReadonlySet<Edge>): Edge[][] {
  const nearest = new Map<string, Edge | undefined>([[graph.root.id, undefined]])
  const chainOf = (last: Edge): Edge[] => {
    const chain: Edge[] = []
    for (let edge: Edge | undefined = last; edge; edge = nearest.get(edge.from.id)) chain.push(edge)
    return chain.reverse()
  }
  const edges = edgesInOrder(graph, 'all')
  for (const edge of edges) if (!nearest.has(edge.target.id)) nearest.set(edge.target.id, edge)
  return edges.filter((edge) => wanted.has(edge)).map(chainOf)
}

/** For each entry that leads to `name` (a package name, key, hash or import name), the shortest chain to it from each member. */
export async function chainsTo(context: Context, name: string): Promise<Chains> {
  const project = openProject(context)
  const { graph } = await resolveProject(project)
  const wanted = new Set(edgesNamed(graph, edgesInOrder(graph, 'all'), name).map(({ edge }) => edge))
  const targets = new Set([...wanted].map(({ target }) => target.id))
  for (const note of optionSplits(sharedPackages(graphFrom(graph, project.id), targets))) context.reporter.info(note)
  if (wanted.size === 0) {
    throw new ZpmError('DEPENDENCY_UNKNOWN', `Nothing in the graph is called ${name}`, {
      hint: '`zpm tree` shows every package',
    })
  }
  const found = project.members.flatMap(({ id, memberPath = '.' }) =>
    chainsIn(graphFrom(graph, id), wanted).map((chain) => ({ memberPath, chain })),
  )
  const view = viewer(graph)
  return {
    chains: found.map(({ chain }) => chain.map(view)),
    members: project.memberPath === undefined ? undefined : found.map(({ memberPath }) => memberPath),
  }
}
