import { resolveAndSettle } from '../compiler/index.js'
import { byCodeUnit, memoized } from '../core/index.js'
import { edgesInOrder, type Graph, identityOf, type PackageNode, type UnavailableLazy } from '../graph/index.js'
import { type Context, openProject, type Project } from '../project/index.js'
import type { Origin } from '../sources/index.js'
import { installGoal, type Mode, resolveProject } from '../sync/index.js'

/** One package of the graph. A folder inside a fetched package counts as part of that package. */
export interface Item {
  /** Its hash, or for a folder its path from the root of the workspace. */
  id: string
  /** For a package with no manifest, the key of its nearest entry. */
  name: string
  version: string | undefined
  label: string
  node: PackageNode
  /** Every origin that an entry gives it, nearest the root first. A folder has none. */
  origins: Origin[]
  /** Only lazy dependencies lead to it. */
  isLazy: boolean
  /** Ids, sorted. */
  dependsOn: string[]
}

/** All that a build of any member can ask for, in the same order on every machine. */
export interface Inventory {
  project: Project
  graph: Graph
  root: Item
  /** Without the root, by name and then by id. */
  items: Item[]
  /** Empty unless `keepGoing` was set. */
  unavailable: UnavailableLazy[]
}

export interface InventoryOptions {
  /** A lazy package that cannot be had is left out, and is no failure. */
  keepGoing?: boolean
  /** Whether the caller will ask which Zig the project uses. Finding out can mean a download. */
  needsCompiler?(graph: Graph): boolean
}

const ownerOf = ({ id, fetched }: PackageNode): string => fetched?.stored.hash ?? id

export function itemsOf(graph: Graph): Map<string, Item> {
  const items = new Map<string, Item>()
  const eager = new Set(edgesInOrder(graph, 'eager').flatMap(({ lazy, target }) => (lazy ? [] : target.id)))
  const itemOf = (node: PackageNode, name: string, version: string | undefined): Item =>
    memoized(items, node.id, () => {
      const isLazy = !eager.has(node.id) && !graph.roots.includes(node)
      return {
        id: node.id,
        name,
        version,
        label: `${name} ${version ?? ''}`.trim(),
        node,
        origins: [],
        isLazy,
        dependsOn: [],
      }
    })
  for (const root of graph.roots) itemOf(root, root.manifest?.name ?? root.id, root.manifest?.version)
  for (const edge of edgesInOrder(graph, 'all')) {
    const { from, target } = edge
    const node = graph.nodes.get(target.id)
    if (node === undefined || node.fetched?.subPath) continue
    const { name, version } = identityOf(graph, edge)
    const item = itemOf(node, name, (target.kind === 'fetched' ? target.chosen?.version : undefined) ?? version)
    if (target.kind === 'fetched') item.origins.push(target.origin)
    const owner = items.get(ownerOf(from)) as Item
    if (owner !== item && !owner.dependsOn.includes(item.id)) owner.dependsOn.push(item.id)
  }
  for (const { dependsOn } of items.values()) dependsOn.sort(byCodeUnit)
  return items
}

/** Fetches the whole graph, and writes nothing in the project. A lockfile must be up to date, but there need be none. */
export async function takeInventory(
  context: Context,
  { keepGoing, needsCompiler }: InventoryOptions,
): Promise<Inventory> {
  const project = openProject(context)
  const mode: Mode = { goal: installGoal(project.lock !== undefined), lazy: keepGoing ? 'available' : 'all' }
  const first = await resolveProject(project, mode)
  const { graph, unavailable } = needsCompiler?.(first.graph) ? await resolveAndSettle(project, mode) : first
  const [root, ...items] = [...itemsOf(graph).values()] as [Item, ...Item[]]
  items.sort((a, b) => byCodeUnit(a.name, b.name) || byCodeUnit(a.id, b.id))
  return { project, graph, root, items, unavailable }
}
