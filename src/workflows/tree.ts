import path from 'node:path'
import { exportsOf } from '../build-script/index.js'
import { type Limits, limitExceeded, portablePath, ZpmError } from '../core/index.js'
import { type DependencyView, type Graph, graphFrom, optionSplits, sharedPackages, viewer } from '../graph/index.js'
import { DEEPEST_NESTING } from '../manifest/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import { type Context, chooseMembers, type MemberFlags, openProject, type Project } from '../project/index.js'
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
  /** In a workspace, its folder from the root. */
  member?: string
  modules?: ModuleView[]
  dependencies: TreeNode[]
  /** The trees of the other members, where all are shown. */
  members?: TreeView[]
}

type Viewer = ReturnType<typeof viewer>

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

function treeOfMember(member: Project, graph: Graph, withModules: boolean, view: Viewer): TreeView {
  const modulesOf = (id: string): ModuleView[] | undefined => {
    const node = withModules ? graph.nodes.get(id) : undefined
    if (node === undefined) return undefined
    const home = node.fetched ? path.posix.join(TREE_FOLDER, id) : portablePath(member.root, node.folder)
    return exportsOf(node.folder).modules.map(({ name, rootFile }) => ({
      name,
      rootFile: rootFile ? path.posix.join(home, rootFile) : null,
    }))
  }
  const shown = new Set([member.id])
  const below = (id: string, depth: number): TreeNode[] =>
    (graph.edges.get(id) ?? []).map((edge) => {
      checkDepth(depth, member.context.settings)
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
  const { name, version } = member.manifest()
  return { name, version, member: member.memberPath, modules: modulesOf(member.id), dependencies: below(member.id, 1) }
}

/** Reads the graph, fetching what the store lacks. At a workspace's root it shows every member. Nothing is written. */
export async function dependencyTree(
  context: Context,
  options: MemberFlags & { modules?: boolean } = {},
): Promise<TreeView> {
  const project = openProject(context)
  const [chosen = project] = options.package === undefined ? [] : chooseMembers(project, options)
  const showsAll = options.package === undefined && (options.workspace || project === project.top)
  const { graph } = await resolveProject(project)
  const shown = showsAll ? graph : graphFrom(graph, chosen.id)
  const view = viewer(shown)
  for (const note of optionSplits(sharedPackages(graphFrom(graph, chosen.id)))) context.reporter.info(note)
  const members = showsAll ? project.members : [chosen]
  const [first, ...others] = members.map((member) => treeOfMember(member, graph, options.modules === true, view))
  return { ...(first as TreeView), members: others.length > 0 ? others : undefined }
}
