import { type Graph, graphFrom } from '../graph/index.js'
import {
  type Layout,
  type LayoutOptions,
  type LayoutResult,
  planLayout,
  type TreeRules,
  TreeUpdate,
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
export function neededTrees(project: Project, graph: Graph, options?: LayoutOptions): MemberTree[] {
  return treesOf(project.members, graph, options).filter(
    ({ member, layout }) => member === project || treeOf(member).exists() || differsFromStock(layout),
  )
}

/** Commits the project's pending edits once every tree has all that is wanted, and before any is pruned. */
export async function layOutTrees(
  { changes, context }: Project,
  trees: readonly MemberTree[],
  rules: Omit<TreeRules, 'linkMode'>,
): Promise<LayoutResult> {
  const linkMode = context.settings.link_mode
  const updates = trees.map(({ member, layout }) => TreeUpdate.plan(treeOf(member), layout, { ...rules, linkMode }))
  const results: LayoutResult[] = []
  for (const { member } of trees) forgetStamps(member.root)
  try {
    for (const update of updates) await update.prepare()
    changes.commit()
    for (const update of updates) results.push(await update.finish())
  } finally {
    for (const update of updates) update.close()
  }
  // Sorted, because packages enter the graph in the order in which their downloads end.
  const all = (list: keyof LayoutResult): string[] => [...new Set(results.flatMap((result) => result[list]))].sort()
  return { added: all('added'), removed: all('removed'), restored: all('restored') }
}
