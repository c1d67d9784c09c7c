import fs from 'node:fs'
import { diskPath, displayPath, foldersOf } from '../archive/index.js'
import { ifPresent, removeTree, ZpmError } from '../core/index.js'
import type { Contents } from './model.js'
import { isPackagePath } from './paths.js'

/** Changes files in a copy of a package. It follows no link, and writes into no file that has another name. */
export function putFiles(folder: string, contents: Contents): void {
  const isReachable = (path: string): boolean =>
    isPackagePath(path) &&
    [...foldersOf([path])].every(
      (parent) => ifPresent(() => fs.lstatSync(diskPath(folder, parent)))?.isDirectory() ?? true,
    )
  for (const path of contents.keys()) if (isReachable(path)) removeTree(diskPath(folder, path))
  for (const [path, content] of contents) {
    if (content === undefined) continue
    if (!isReachable(path)) {
      throw new ZpmError('PATCH_INVALID', `${displayPath(path)} is no path inside the package`, {
        hint: 'Take that file out of the patch',
      })
    }
    for (const parent of foldersOf([path])) fs.mkdirSync(diskPath(folder, parent), { recursive: true })
    fs.writeFileSync(diskPath(folder, path), content, { flag: 'wx' })
  }
}
