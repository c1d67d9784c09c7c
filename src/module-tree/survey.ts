import { hasCurrentPatch, type TreeEntry } from './edits.js'
import { changesFromPublished } from './private-manifests.js'
import type { Tree } from './tree.js'
import type { Found, Layout, Restore, TreeState } from './tree-plan.js'

/** Reads as much of the tree as `restore` asks for, and changes nothing. */
export function surveyTree(tree: Tree, { entries }: Layout, restore: Restore): TreeState {
  const [verified, links] = [tree.readList('verified'), tree.readList('links')]
  const find = (entry: TreeEntry): Found => {
    const { name, stored } = entry
    const folder = tree.at(name)
    if (!tree.has(name) || (links.has(name) && tree.isLink(name))) return { kind: 'nothing' }
    if (!hasCurrentPatch(folder, entry)) return { kind: 'other-patch' }
    const isTrusted = restore !== 'all' && verified.has(name)
    return { kind: 'package', changes: isTrusted ? [] : changesFromPublished(folder, stored) }
  }
  const found = new Map(entries.map((entry) => [entry.name, find(entry)]))
  return { verified, pending: tree.readList('pending'), found }
}
