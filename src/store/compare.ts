import { diskPath, displayPath } from '../archive/index.js'
import { statIfPresent, unlessFault } from '../core/index.js'
import { comparePaths, describeBytes, describeFile, describeLink, hasHash, rehashAs } from './hash.js'
import type { CopyFile } from './link-files.js'
import type { FileChange, PackageFile, PackageIndex } from './types.js'
import { readLinkTarget, walkFiles } from './walk.js'

/** Maps a package path to the name of another file in the folder, which is checked in its place. */
type Substitutes = ReadonlyMap<string, string>

/** Rehashes everything in a folder, by path. What cannot be part of a package, or cannot be read, maps to undefined. */
function scanFolder(
  folder: string,
  substitutes: Substitutes = new Map(),
  copy?: CopyFile,
): Map<string, PackageFile | undefined> {
  const found = statIfPresent(folder)?.isDirectory() ? walkFiles(folder) : []
  const kinds = new Map(found.map((entry) => [entry.path, entry.kind]))
  const standIns = new Set(substitutes.values())
  const describe = (path: string): PackageFile | undefined => {
    const actual = substitutes.get(path) ?? path
    const file = diskPath(folder, actual)
    return unlessFault(['ENOENT', 'EACCES'], () => {
      if (kinds.get(actual) === 'file') return describeFile(path, file, copy)
      const link = kinds.get(actual) === 'symlink' ? describeLink(path, readLinkTarget(file)) : undefined
      if (link) copy?.(link)
      return link
    })
  }
  const substituted = [...substitutes].flatMap(([path, actual]) => (kinds.has(actual) ? [path] : []))
  const paths = [...kinds.keys(), ...substituted].filter((path) => !standIns.has(path))
  return new Map(paths.map((path) => [path, describe(path)]))
}

function isSame(expected: PackageFile, actual: PackageFile | undefined): boolean {
  return (
    expected.digest === actual?.digest &&
    expected.kind === actual.kind &&
    expected.size === actual.size &&
    expected.executable === actual.executable &&
    expected.target === actual.target
  )
}

/** Where a symlink cannot be made, a file that holds its target stands for it. */
function isSameOnDisk(expected: PackageFile, actual: PackageFile | undefined): boolean {
  if (isSame(expected, actual)) return true
  const { path, target } = expected
  if (target === undefined || !isSame(expected, describeLink(path, target))) return false
  return isSame(describeBytes(path, Buffer.from(target, 'latin1')), actual)
}

function listChanges(
  expected: readonly PackageFile[],
  actual: Map<string, PackageFile | undefined>,
  same: typeof isSame,
): FileChange[] {
  const changes: FileChange[] = []
  for (const file of expected) {
    if (!actual.has(file.path)) changes.push({ path: file.path, change: 'missing' })
    else if (!same(file, actual.get(file.path))) changes.push({ path: file.path, change: 'modified' })
    actual.delete(file.path)
  }
  for (const path of actual.keys()) changes.push({ path, change: 'added' })
  return changes.sort(comparePaths)
}

const displayed = ({ path, change }: FileChange): FileChange => ({ path: displayPath(path), change })

/** As `compareFolder`, but with the paths as the index has them. */
export function filesThatDiffer(folder: string, index: PackageIndex, substitutes?: Substitutes): FileChange[] {
  return listChanges(index.files, scanFolder(folder, substitutes), isSameOnDisk)
}

/** How `folder` differs from the package, sorted by path. Every file is reread; modes and empty folders do not count. */
export function compareFolder(folder: string, index: PackageIndex, substitutes?: Substitutes): FileChange[] {
  return filesThatDiffer(folder, index, substitutes).map(displayed)
}

/** Whether the folder is the package. `copy` gets each file as it is read, before the answer is known. */
export function holdsPackage(folder: string, index: PackageIndex, copy?: CopyFile): boolean {
  return listChanges(index.files, scanFolder(folder, undefined, copy), isSameOnDisk).length === 0
}

export function compareIndexes(expected: PackageIndex, actual: PackageIndex): FileChange[] {
  return listChanges(expected.files, new Map(actual.files.map((file) => [file.path, file])), isSame).map(displayed)
}

/**
 * Whether the folder's files, all of them and unfiltered, give the digest in `hash`. With no index to say which
 * entries are symlinks, a file that stands for one does not match. `except` tells the files that do not count.
 */
export function folderMatchesHash(
  folder: string,
  hash: string,
  substitutes?: Substitutes,
  except?: (path: string) => boolean,
): boolean {
  if (!statIfPresent(folder)?.isDirectory()) return false
  const files = [...scanFolder(folder, substitutes)].flatMap(([path, file]) => (except?.(path) ? [] : [file]))
  return files.every((file) => file !== undefined) && hasHash(rehashAs(files, hash), hash)
}
