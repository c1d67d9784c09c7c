import fs from 'node:fs'
import path from 'node:path'
import { displayPath } from '../archive/index.js'
import { isInside, portablePath, ZpmError } from '../core/index.js'
import type { Inventory } from '../inventory/index.js'
import { gitFilesIn, planLayout, treeOf, VendorFolder, type VendorResult } from '../module-tree/index.js'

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
  const targets = [...links].map(([name, target]): [string, string] => {
    return [name, isInside(tree, target) ? portablePath(tree, target) : target]
  })
  // What lies below a package that could not be had is unknown, so nothing can be called unused.
  return new VendorFolder(path.resolve(folder), context.store, context.env).layOut(
    { entries, links: new Map(targets) },
    unavailable.length === 0,
  )
}

/** What may not survive a commit of this package in `folder`, which is shown as `shown`. */
export function vendorWarnings(folder: string, shown: string, name: string): string[] {
  const [at, label] = [path.join(folder, name), path.join(shown, name)]
  if (fs.lstatSync(at).isSymbolicLink())
    return [
      `${label} is a link, since its build reads files outside its folder. On Windows, a link needs Developer Mode`,
    ]
  return gitFilesIn(at)
    .needed.filter((file) => file.endsWith('.gitattributes'))
    .map(
      (file) =>
        `${path.join(label, displayPath(file))} stays, since the package's code names it, and git may convert the files beside it. Put \`**/${name}/** -text -filter\` in .git/info/attributes of each clone, or commit a mirror`,
    )
}
