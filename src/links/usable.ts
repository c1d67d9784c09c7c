import path from 'node:path'
import { isInside, statIfPresent, ZpmError } from '../core/index.js'
import { isCommitted, TREE_FOLDER, treeOf } from '../module-tree/index.js'
import type { Project } from '../project/index.js'
import type { Link } from './record.js'

export function refuseLostFolders(links: readonly Link[]): void {
  const lost = links.find(({ folder }) => !statIfPresent(folder)?.isDirectory())
  if (lost === undefined) return
  throw new ZpmError('DEPENDENCY_INVALID', `${lost.key} is linked to ${lost.folder}, which is gone`, {
    hint: `Run \`zpm unlink ${lost.key}\`, or \`zpm link\` with its new place`,
  })
}

/** Fails unless this project can build with `folder`, which is a real path, in place of a package. */
export function checkLinkable({ root, members, context }: Project, folder: string): void {
  if (folder === root) {
    throw new ZpmError('USAGE', 'A project cannot be linked to itself', {
      hint: 'Run `zpm link <folder of the library>` in the project that uses the library',
    })
  }
  const trees = members.map((member) => treeOf(member).folder)
  if (trees.some((tree) => isInside(tree, folder))) {
    throw new ZpmError('USAGE', `${folder} is in ${TREE_FOLDER}/, which zpm replaces`, {
      hint: 'Link a checkout of your own, or keep edits there with `zpm patch`',
    })
  }
  const committed = trees.find((tree) => isCommitted(tree, context.env))
  if (committed === undefined) return
  throw new ZpmError('USAGE', `A link would change ${path.relative(context.cwd, committed)}, which is committed`, {
    hint: 'Name the folder in `.zpm.overrides` instead, or take the packages out of git',
  })
}
