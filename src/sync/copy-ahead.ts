import path from 'node:path'
import { removeTree, scratchFolder, systemCode } from '../core/index.js'
import { treeOf } from '../module-tree/index.js'
import type { Project } from '../project/index.js'

function clear(folder: string): void {
  try {
    removeTree(folder)
  } catch (error) {
    // What another user left there is in nobody's way.
    if (systemCode(error) === undefined) throw error
  }
}

/**
 * Runs `work`, which is to resolve and lay out the project, with the packages that its tree lacks copied in advance. In
 * a workspace, most of them may be for no tree. The caller holds the project's lock.
 */
export async function withAdvanceCopies<T>(project: Project, work: () => Promise<T>): Promise<T> {
  const { context, root, members } = project
  if (members.length > 1) return work()
  const [folder, tree] = [path.join(scratchFolder(root), 'copies'), treeOf(project)]
  clear(folder)
  try {
    return await context.store.withAdvanceCopies(folder, context.settings.link_mode, (hash) => !tree.has(hash), work)
  } finally {
    clear(folder)
  }
}
