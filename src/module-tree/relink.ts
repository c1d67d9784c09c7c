import fs from 'node:fs'
import path from 'node:path'
import { diskPath, displayPath } from '../archive/index.js'
import { ifPresent, type LinkMode, makeStagingFolder, rename, uniqueName } from '../core/index.js'
import { compareFolder, modesLike, type Store, type StoredPackage } from '../store/index.js'

/** A hard link stays read-only after the store has dropped its other name. */
const isPrivate = ({ nlink, mode }: fs.Stats): boolean => nlink === 1 && (mode & 0o200) !== 0

/** Nothing tells a clone from a copy, so under `clone` no file is known to fit. */
function fits(mode: LinkMode, file: fs.Stats, inStore: string | Buffer): boolean {
  if (mode !== 'hardlink') return mode !== 'clone' && isPrivate(file)
  const { dev, ino } = fs.statSync(inStore)
  return file.dev === dev && file.ino === ino
}

/**
 * Gives the files of a package that is already in `folder` another link mode. Each is replaced by a rename, so the package
 * is whole at every moment. An edited file keeps its content.
 */
export async function relink(
  folder: string,
  stored: StoredPackage,
  mode: LinkMode,
  store: Store,
  staging: string,
): Promise<void> {
  const misfits = stored.index.files.flatMap((file) => {
    const stats = ifPresent(() => fs.lstatSync(diskPath(folder, file.path)))
    if (file.kind !== 'file' || !stats?.isFile()) return []
    return fits(mode, stats, diskPath(stored.folder, file.path)) ? [] : [{ file, stats }]
  })
  if (misfits.length === 0) return
  const staged = makeStagingFolder(staging)
  await store.copyOut({ ...stored, index: { ...stored.index, files: misfits.map(({ file }) => file) } }, staged, mode)
  const changed = new Set(compareFolder(folder, stored.index).map((change) => change.path))
  const modeOf = modesLike(staged)
  for (const { file, stats } of misfits) {
    const place = diskPath(folder, file.path)
    if (!changed.has(displayPath(file.path))) rename(diskPath(staged, file.path), place)
    else if (mode !== 'hardlink' && !isPrivate(stats)) {
      const copy = path.join(staging, uniqueName())
      fs.copyFileSync(place, copy)
      fs.chmodSync(copy, modeOf(file.executable))
      rename(copy, place)
    }
  }
}
