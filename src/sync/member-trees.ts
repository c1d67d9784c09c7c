import { type Graph, graphFrom } from '../graph/index.js'
import {
  type Layout,
  type LayoutOptions,
  type LayoutResult,
  planLayout,
  type Restore,
  treeOf,
} from '../module-tree/index.js'
import type { Project } from '../project/index.js'
import { forgetStamps } from '../stamp/index.js'

export interface MemberTree {
  member: Project
  layout: Layout
}

/** Whether Zig, fetching for itself, would build something else than this tree holds. */
function differsFromStock({ entries, links }: Layout): boolean {
  return links.size > 0 || entries.some(({ rewrites, patched }) => rewrites.size > 0 || patched !== undefined)
}

export function treesOf(members: readonly Project[], graph: Graph, options?: LayoutOptions): MemberTree[] {
  return members.map((member) => ({ member, layout: planLayout(member, graphFrom(graph, member.id), options) }))
}

/** The project's tree, those that other members have already, and those without which stock Zig would go wrong. */
export function neededTrees(project: Project, graph: Graph): MemberTree[] {
  return treesOf(project.members, graph).filter(
    ({ member, layout }) => member === project || treeOf(member).exists() || differsFromStock(layout),
  )
}

/** `commit` runs once every tree has all that is wanted, and before any is pruned. */
export async function layOutTrees(
  [first, ...others]: readonly MemberTree[],
  restore: Restore,
  commit: () => void,
): Promise<LayoutResult> {
  let rest: LayoutResult = { added: [], removed: [], restored: [] }
  if (first === undefined) {
    commit()
    return rest
  }
  const { member, layout } = first
  forgetStamps(member.root)
  const own = await treeOf(member).layOut(layout, restore, member.context.settings.link_mode, async () => {
    rest = await layOutTrees(others, restore, commit)
  })
  // Sorted, because packages enter the graph in the order in which their downloads end.
  const both = (list: keyof LayoutResult): string[] => [...new Set([...own[list], ...rest[list]])].sort()
  return { added: both('added'), removed: both('removed'), restored: both('restored') }
}
