/** Lets ZLS, which runs the compiler itself, find the packages that a build finds. */
import fs from 'node:fs'
import path from 'node:path'
import { resolveAndSettle } from '../compiler/index.js'
import { ifPresent, scratchFolder, wantsSandbox } from '../core/index.js'
import { type Edge, edgesInOrder, type Graph, graphFrom } from '../graph/index.js'
import { hasTentativeEdits } from '../journal/index.js'
import { linkRecordFile } from '../links/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { TREE_FOLDER, treeOf } from '../module-tree/index.js'
import { type Context, type Project, type SettledCompiler, zpmField } from '../project/index.js'
import { launchAt, launchFor, layOutOnly, type Mode, resolveAroundBroken } from '../sync/index.js'
import { type Compiler, ensureLink, isModernZig, type Launch, launchOf } from '../toolchain/index.js'
import { describeFailure } from './editor.js'
import type { Watch } from './watch.js'

export interface Installed {
  /** As it is locked, which is what auto-imports go by. */
  graph: Graph
  members: readonly Project[]
  compiler: Compiler
  launch: Launch
  /** Differs whenever a package does. */
  contents: unknown
}

const isFetched = ({ entry }: Edge): boolean => entry.path === undefined

/** Before 0.16, Zig takes one folder of packages from its variables, and one ZLS has one set of those for all members. */
function joinTrees(top: Project, members: readonly Project[]): string {
  const joined = path.join(scratchFolder(top.root), 'editor', TREE_FOLDER)
  const packages = members.map(treeOf).flatMap((tree) => {
    const names = ifPresent(() => fs.readdirSync(tree.folder)) ?? []
    return names.filter((name) => !name.startsWith('.') && tree.has(name)).map((name) => [name, tree.at(name)] as const)
  })
  for (const [name, folder] of new Map(packages)) ensureLink(path.join(joined, name), folder)
  return joined
}

/** With whatever is in the tree. */
export async function launchWithTree(context: Context, compiler: Compiler, tree: string): Promise<Launch> {
  if (wantsSandbox(context.env) || !fs.existsSync(tree)) return launchOf(compiler)
  const root = path.dirname(tree)
  const packages = { root, cwd: context.workspace?.root ?? root, tree, hasLinks: false }
  return { ...(await launchAt(context, compiler, { root, packages, folders: [] })), tree }
}

async function launchForAll(members: readonly Project[], graph: Graph, settled: SettledCompiler): Promise<Launch> {
  const withTree = members.filter((member) => edgesInOrder(graphFrom(graph, member.id), 'all').some(isFetched))
  const first = withTree[0] ?? (members[0] as Project)
  const compiler = await settled.obtain()
  if (wantsSandbox(first.context.env)) return launchOf(compiler)
  return withTree.length > 1 && !isModernZig(compiler.version)
    ? launchWithTree(first.context, compiler, joinTrees(first.top, withTree))
    : launchFor(first, graphFrom(graph, first.id), settled, false, first.root)
}

function watchProject(watch: Watch, project: Project): void {
  const { top, members, lockFile } = project
  const patches = zpmField(top.manifest(), 'patches').map(({ file }) => path.resolve(top.root, file))
  const own = members.flatMap(({ root, manifestFile }) => [manifestFile, path.join(root, 'build.zig')])
  watch.add(...own, ...patches, lockFile, linkRecordFile(project))
}

/** Lays out the trees of all members from what is decided already. It writes none of the user's files. */
export async function install(project: Project, watch: Watch, onWait: (what: string) => void): Promise<Installed> {
  const { context, top } = project
  watchProject(watch, project)
  // `update --build` is proving the locked packages, so no link may be laid over them.
  const isProving = hasTentativeEdits(top.root)
  if (isProving) watch.until(() => !hasTentativeEdits(top.root))
  const build = { members: project.members }
  const mode: Mode = { goal: { kind: 'survey' }, lazy: 'wanted', links: isProving ? 'ignore' : 'use', build }
  onWait('Installing the packages')
  const resolution = await resolveAroundBroken(project, build.members, mode, resolveAndSettle)
  const { settled, broken } = resolution
  for (const [member, fault] of broken) {
    context.reporter.warn(`ZLS cannot see the packages of ${member.memberPath}. ${describeFailure(fault)}`)
    watch.add(treeOf(member).folder)
  }
  const members = project.members.filter((member) => !broken.has(member))
  const undecided = members.flatMap((member) => {
    const decided = resolution.graph.edges.get(member.id)?.map(({ key }) => key) ?? []
    return [...member.manifest().dependencies.keys()].filter((key) => !decided.includes(key))
  })
  if (undecided.length > 0)
    context.reporter.warn(`No version of ${undecided.join(', ')} is chosen. Run \`zpm install\``)
  onWait(`Getting Zig ${settled.version}`)
  const compiler = await settled.obtain()
  onWait('Installing the packages')
  const { graph } = await layOutOnly(project, resolution, members)
  const nodes = [...graph.nodes.values()].sort((a, b) => a.id.localeCompare(b.id))
  watch.add(...nodes.flatMap(({ fetched, folder }) => (fetched ? [] : path.join(folder, MANIFEST_FILE))))
  const contents = [
    nodes.map(({ id, folder }) => [id, folder]),
    edgesInOrder(graph, 'all').map(({ key, target }) => [key, target.id]),
  ]
  const launch = await launchForAll(members, graph, settled)
  return { graph: resolution.graph, members, compiler, launch, contents }
}
