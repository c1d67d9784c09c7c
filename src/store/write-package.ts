import fs from 'node:fs'
import { type Content, diskPath, displayPath, foldersOf, type KeptEntry } from '../archive/index.js'
import { NO_SYMLINKS, systemCode, ZpmError } from '../core/index.js'
import { describeCollision, findCollisions, fitsWindows } from './names.js'
import { refuseEntry } from './select.js'
import type { PackageFile } from './types.js'

/** Stored files may be hard-linked into projects, where an edit would reach every other project. */
const READ_ONLY = 0o444
const READ_ONLY_EXECUTABLE = 0o555
const BAD_NAME = ['ENAMETOOLONG', 'EILSEQ', 'EINVAL']

/**
 * Creates `folder` and fills it; `files` describes `entries`, in the same order. Every name is created exclusively and
 * symlinks come last, so nothing is written through a link even on a disk that folds case.
 */
export function writePackage(
  folder: string,
  entries: readonly KeptEntry[],
  files: readonly Pick<PackageFile, 'executable'>[],
  label: string,
): void {
  const paths = entries.map((entry) => entry.path)
  const unfit = (path: string) =>
    refuseEntry(label, path, 'has a name that this disk cannot hold', 'ARCHIVE_UNSUPPORTED')
  const create = (path: string, make: (target: string | Buffer) => void): void => {
    if (process.platform === 'win32' && !fitsWindows(path)) throw unfit(path)
    try {
      make(diskPath(folder, path))
    } catch (error) {
      if (systemCode(error) === 'EEXIST') throw collision(path, paths, label)
      throw BAD_NAME.includes(systemCode(error) ?? '') ? unfit(path) : error
    }
  }

  fs.mkdirSync(folder, { recursive: true })
  for (const path of foldersOf(paths)) create(path, (target) => fs.mkdirSync(target))
  const moved = new Map<Content, string | Buffer>()
  entries.forEach((entry, at) => {
    const mode = files[at]?.executable ? READ_ONLY_EXECUTABLE : READ_ONLY
    if (entry.kind === 'file') create(entry.path, (target) => writeFile(target, entry.content, mode, moved))
  })
  for (const entry of entries) {
    if (entry.kind === 'symlink') create(entry.path, (link) => writeLink(link, Buffer.from(entry.target, 'latin1')))
  }
}

/** A spooled file is moved, not copied. `moved` says where to, for the hard links that share its content. */
function writeFile(target: string | Buffer, content: Content, mode: number, moved: Map<Content, string | Buffer>) {
  if (Buffer.isBuffer(content)) {
    fs.writeFileSync(target, content, { flag: 'wx', mode })
    return
  }
  const earlier = moved.get(content)
  if (earlier !== undefined) fs.copyFileSync(earlier, target, fs.constants.COPYFILE_EXCL)
  else {
    // A rename would silently replace a colliding name, so the name is claimed first.
    fs.closeSync(fs.openSync(target, 'wx'))
    fs.renameSync(content.file, target)
    moved.set(content, target)
  }
  fs.chmodSync(target, mode)
}

function writeLink(link: string | Buffer, target: Buffer): void {
  try {
    fs.symlinkSync(target, link)
  } catch (error) {
    if (!NO_SYMLINKS.includes(systemCode(error) ?? '')) throw error
    fs.writeFileSync(link, target, { flag: 'wx', mode: READ_ONLY })
  }
}

function collision(path: string, paths: readonly string[], label: string): ZpmError {
  const pair = findCollisions(paths).find((names) => names.includes(path))
  const problem = pair ? describeCollision(pair, label) : `${displayPath(path)} in ${label} is too like another name`
  return new ZpmError('NAME_COLLISION', `${problem}, and this disk cannot hold both`, {
    hint: 'Ask its author to rename one, or keep the project and ZPM_CACHE_DIR on a case-sensitive volume',
  })
}
