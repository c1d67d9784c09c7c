import fs from 'node:fs'
import path from 'node:path'
import { isInside, portablePath, ZpmError } from '../core/index.js'
import type { Inventory } from '../inventory/index.js'
import { planLayout, treeOf, VendorFolder, type VendorResult } from '../module-tree/index.js'

export type { VendorResult }

/** Lays out every package of the workspace in `folder`, as `zig build --system` needs them. */
export function vendorPackages({ project, graph, unavailable }: Inventory, folder: string): Promise<VendorResult> {
  const { top, members, context } = project
  if (members.some((member) => isInside(treeOf(member).folder, folder) || member.root === folder)) {
    throw new ZpmError('USAGE', `${folder} is in use by the project itself`, {
      hint: 'Name a folder of its own, as in `zpm vendor vendor`',
    })
  }
  fs.mkdirSync(folder, { recursive: true })
  const { entries, links } = planLayout(top, graph, { forSystem: true })
  const tree = treeOf(top).folder
  const relative = [...links].map(([name, target]): [string, string] => {
    return [name, isInside(tree, target) ? portablePath(tree, target) : portablePath(fs.realpathSync(folder), target)]
  })
  // What lies below a package that could not be had is unknown, so nothing can be called unused.
  return new VendorFolder(path.resolve(folder), context.store).layOut(
    { entries, links: new Map(relative) },
    unavailable.length === 0,
  )
}
