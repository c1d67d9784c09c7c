import fs from 'node:fs'
import { diskPath, parentOf } from '../archive/index.js'
import { ifPresent, rename, statIfPresent, unlessFault } from '../core/index.js'
import type { StoredPackage } from '../store/index.js'
import { keptOriginals } from './private-manifests.js'

const entryAt = (folder: string, name: string): fs.Stats | undefined =>
  ifPresent(() => fs.lstatSync(diskPath(folder, name), { throwIfNoEntry: false }))

/** Whether there is nothing in it but folders. */
export function holdsNoFile(folder: string): boolean {
  const entries = unlessFault(['EACCES', 'ENOENT'], () => fs.readdirSync(folder, { withFileTypes: true }))
  if (entries === undefined || !entries.every((entry) => entry.isDirectory())) return false
  return entries.every(({ name }) => holdsNoFile(`${folder}/${name}`))
}

/** A file or link where the package has a folder is an edit, and nothing is written through it. */
function hasRoomFor(folder: string, name: string): boolean {
  const parent = parentOf(name)
  return parent === '' || ((entryAt(folder, parent)?.isDirectory() ?? true) && hasRoomFor(folder, parent))
}

/** The package's files that `folder` lacks. */
export function missingFiles(folder: string, { index }: StoredPackage): string[] {
  const isMissing = (name: string): boolean => entryAt(folder, name) === undefined && hasRoomFor(folder, name)
  return index.files.map(({ path }) => path).filter((name) => unlessFault(['EACCES'], () => isMissing(name)))
}

/** Moves the files that `folder` lacks in from a whole copy of the package. A rewritten manifest brings its original. */
export function putBack(folder: string, stored: StoredPackage, staged: string): void {
  const originals = keptOriginals(staged, stored)
  for (const path of missingFiles(folder, stored)) {
    fs.mkdirSync(diskPath(folder, parentOf(path)), { recursive: true })
    for (const name of [originals.get(path) ?? [], path].flat()) rename(diskPath(staged, name), diskPath(folder, name))
  }
}

/** Makes every folder of the package an input of the stamp, which the loss of any file then ends. */
export function watchForLosses(folder: string, { index }: StoredPackage): void {
  const parents = new Set(index.files.map(({ path }) => parentOf(path)))
  for (const parent of parents) unlessFault(['EACCES'], () => statIfPresent(diskPath(folder, parent).toString()))
}
