import path from 'node:path'
import { exportsOf } from '../build-script/index.js'
import { type Limits, limitExceeded, ZpmError } from '../core/index.js'
import { type DependencyView, optionSplits, viewer } from '../graph/index.js'
import { DEEPEST_NESTING } from '../manifest/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import { type Context, Project } from '../project/index.js'
import { resolveProject } from '../sync/index.js'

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
  const { graph } = await resolveProject(project)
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
      const seen = shown.has(edge.target.id)
      shown.add(edge.target.id)
      const repeated = seen && (graph.edges.get(edge.target.id)?.length ?? 0) > 0
      return {
        ...view(edge),
        repeated,
        modules: modulesOf(edge.target.id),
        dependencies: seen ? [] : below(edge.target.id, depth + 1),
      }
    })
  const { name, version } = project.manifest()
  return { name, version, modules: modulesOf(graph.root.id), dependencies: below(graph.root.id, 1) }
}
