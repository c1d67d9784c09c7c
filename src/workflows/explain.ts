import path from 'node:path'
import { exportsOf } from '../build-script/index.js'
import { type Limits, limitExceeded, memoized, redact, ZpmError } from '../core/index.js'
import { type Edge, edgesInOrder, type Graph, identityOf, optionSplits, resolveGraph } from '../graph/index.js'
import { DEEPEST_NESTING } from '../manifest/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import { type Context, Project } from '../project/index.js'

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
}

export interface TreeNode extends DependencyView {
  /** Its dependencies are listed where it first appears. */
  repeated: boolean
  /** Only if asked for. `rootFile` is relative to the project. */
  modules?: ModuleView[]
  dependencies: TreeNode[]
}

export interface ModuleView {
  name: string
  rootFile: string | null
}

export interface TreeView {
  name: string
  version: string
  modules?: ModuleView[]
  dependencies: TreeNode[]
}

function viewer(graph: Graph): (edge: Edge) => DependencyView {
  const copies = new Map<string, Set<string>>()
  for (const edge of edgesInOrder(graph, 'all')) {
    if (graph.nodes.get(edge.link.id)?.manifest)
      memoized(copies, identityOf(graph, edge).name, () => new Set<string>()).add(edge.link.id)
  }
  return (edge) => {
    const { key, entry, link, lazy } = edge
    const { name, version } = identityOf(graph, edge)
    const source =
      link.kind === 'fetched'
        ? { hash: link.id, url: link.origin.url === undefined ? null : redact(link.origin.url), path: null }
        : { hash: null, url: null, path: entry.path ?? link.id }
    return {
      key,
      name,
      version: (link.kind === 'fetched' ? link.chosen?.version : undefined) ?? version ?? null,
      overridden: link.override !== undefined,
      ...source,
      spec: entry.spec ?? null,
      lazy,
      duplicate: (copies.get(name)?.size ?? 0) > 1,
    }
  }
}

/** Every reader of the tree recurses, and its text grows with the square of its depth. */
function checkDepth(depth: number, limits: Limits): void {
  if (depth > limits.max_nesting) throw limitExceeded(limits, 'max_nesting', 'The depth of the tree')
  if (depth <= DEEPEST_NESTING) return
  throw new ZpmError(
    'LIMIT_EXCEEDED',
    `The depth of the tree is over ${DEEPEST_NESTING}, the most that max_nesting allows`,
    {
      hint: '`zpm why <name>` shows a chain of any length',
    },
  )
}

/** Reads the graph, fetching what the store lacks. Nothing in the project is written. */
export async function dependencyTree(context: Context, options: { modules?: boolean } = {}): Promise<TreeView> {
  const project = new Project(context)
  const { graph } = await resolveGraph(project)
  const view = viewer(graph)
  for (const note of optionSplits(graph)) context.reporter.info(note)
  const modulesOf = (id: string): ModuleView[] | undefined => {
    const node = options.modules ? graph.nodes.get(id) : undefined
    const home = node?.fetched ? path.posix.join(TREE_FOLDER, id) : id
    return (
      node &&
      exportsOf(node.folder).modules.map(({ name, rootFile }) => ({
        name,
        rootFile: rootFile ? path.posix.join(home, rootFile) : null,
      }))
    )
  }
  const shown = new Set([graph.root.id])
  const below = (id: string, depth: number): TreeNode[] =>
    (graph.edges.get(id) ?? []).map((edge) => {
      checkDepth(depth, context.settings)
      const seen = shown.has(edge.link.id)
      shown.add(edge.link.id)
      const repeated = seen && (graph.edges.get(edge.link.id)?.length ?? 0) > 0
      return {
        ...view(edge),
        repeated,
        modules: modulesOf(edge.link.id),
        dependencies: seen ? [] : below(edge.link.id, depth + 1),
      }
    })
  const { name, version } = project.manifest()
  return { name, version, modules: modulesOf(graph.root.id), dependencies: below(graph.root.id, 1) }
}

/** For each entry that leads to `name` (a package name, key or hash), the shortest chain to it from the root. */
export async function chainsTo(context: Context, name: string): Promise<DependencyView[][]> {
  const { graph } = await resolveGraph(new Project(context))
  const view = viewer(graph)
  const nearest = new Map<string, Edge | undefined>([[graph.root.id, undefined]])
  const chainOf = (last: Edge): Edge[] => {
    const chain: Edge[] = []
    for (let edge: Edge | undefined = last; edge; edge = nearest.get(edge.from.id)) chain.push(edge)
    return chain.reverse()
  }
  const found: Edge[][] = []
  for (const edge of edgesInOrder(graph, 'all')) {
    if (!nearest.has(edge.link.id)) nearest.set(edge.link.id, edge)
    if ([edge.key, edge.link.id, identityOf(graph, edge).name].includes(name)) found.push(chainOf(edge))
  }
  for (const note of optionSplits(graph, new Set(found.map((chain) => chain.at(-1)?.link.id ?? ''))))
    context.reporter.info(note)
  if (found.length > 0) return found.map((chain) => chain.map(view))
  throw new ZpmError('DEPENDENCY_UNKNOWN', `Nothing in the graph is called ${name}`, {
    hint: '`zpm tree` shows every package',
  })
}
