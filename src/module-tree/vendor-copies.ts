/**
 * A name in a vendor folder that stands for another folder, inside a package or the user's, holds a copy of it. A link needs
 * a privilege on Windows, and Zig works out relative paths from the link's place while a program finds itself in the target.
 * Only a folder that needs its neighbours gets a link.
 */
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { diskPath, displayPath, parentOf, toLatin1 } from '../archive/index.js'
import { type Environment, ifPresent, isInside, portablePath, readIfPresent } from '../core/index.js'
import { ignoreTest } from '../git/index.js'
import { walkFiles } from '../store/index.js'
import { publishedName, renameGitFiles } from './git-files.js'
import { TREE_FOLDER } from './tree.js'

/** In a copy: a digest and a path for each file, which tell an earlier copy from an edited one. */
const RECORD = '.zpm-copy'
const NOT_SOURCE = ['.git', '.zig-cache', 'zig-cache', 'zig-out', TREE_FOLDER]

/** By the path that a file has in its package, where it is. */
export type Files = Map<string, string | Buffer>

export function filesIn(folder: string): Files {
  const files = walkFiles(folder).filter((file) => file.path !== RECORD && file.kind !== 'special')
  return new Map(files.map((file) => [publishedName(file.path), diskPath(folder, file.path)]))
}

/** That of a link is its target, as in a checkout that cannot make links. */
export function contentOf(file: string | Buffer): Buffer {
  return fs.lstatSync(file).isSymbolicLink() ? fs.readlinkSync(file, 'buffer') : fs.readFileSync(file)
}

/** The same whatever line ends git gave the file. */
export function digestOf(content: Buffer): string {
  return createHash('sha256').update(content.toString('latin1').replaceAll('\r\n', '\n'), 'latin1').digest('hex')
}

/** The digest of each file as it was copied. Undefined if the folder is no copy. */
export function recordOf(folder: string): Map<string, string> | undefined {
  const lines = readIfPresent(path.join(folder, RECORD))?.toString('latin1').split(/\r?\n/)
  return lines && new Map(lines.filter(Boolean).map((line) => [line.slice(65), line.slice(0, 64)]))
}

/**
 * The files that a copy of `source` takes, each with the file to take it from. A link that leaves `source` gives its target.
 * What git ignores in a folder of the user's stays out, since the copy is made to be committed.
 */
export function filesToCopy(source: string, vendorFolder: string, env: Environment): Files {
  const [home, vendor] = [fs.realpathSync(source), fs.realpathSync(vendorFolder)]
  const isOfUser = !isInside(vendor, home)
  const isIgnored = isOfUser ? ignoreTest(home, home, env) : undefined
  const isTaken = (name: string, isFolder: boolean): boolean =>
    !isIgnored ||
    !(
      NOT_SOURCE.includes(path.posix.basename(name)) ||
      name === toLatin1(portablePath(home, vendor)) ||
      isIgnored(displayPath(name), isFolder)
    )
  const found = walkFiles(home, (folder) => isTaken(folder, true)).filter(
    (file) => file.kind !== 'special' && file.path !== RECORD,
  )
  return new Map(
    found.flatMap(({ path: name, kind }): [string, string | Buffer][] => {
      const file = diskPath(home, name)
      const target = kind === 'symlink' ? ifPresent(() => fs.realpathSync(file)) : undefined
      if (!isTaken(name, false)) return []
      if (target === undefined || isInside(home, target)) return [[name, file]]
      if (fs.statSync(target).isFile()) return [[name, target]]
      // A folder above `source` would hold this link again.
      if (isInside(target, home)) return []
      return walkFiles(target).map((inner) => [`${name}/${inner.path}`, diskPath(target, inner.path)])
    }),
  )
}

/** Whether its build script or its C code names something outside `source`, which a copy would not find. */
export function reachesOut(source: string, files: Files): boolean {
  const home = fs.realpathSync(source)
  return [...files].some(([name, file]) => {
    if (!/^(build\/.*|[^/]*)\.zig$|\.[ch](c|h|pp|xx)?$/.test(name)) return false
    const start = path.join(home, name.endsWith('.zig') ? '' : parentOf(name))
    const paths = [
      ...contentOf(file)
        .toString()
        .matchAll(/"(\.\.(?:\/[\w./ +-]*)?)["{]/g),
    ]
    return paths.map(([, text = '']) => path.join(start, text)).some((to) => !isInside(home, to) && fs.existsSync(to))
  })
}

export function isCopyOf(folder: string, files: Files): boolean {
  if (recordOf(folder) === undefined) return false
  const present = filesIn(folder)
  const isThere = ([name, from]: [string, string | Buffer]): boolean => {
    const file = present.get(publishedName(name))
    return file !== undefined && contentOf(file).equals(contentOf(from))
  }
  return present.size === files.size && [...files].every(isThere)
}

export function writeCopy(folder: string, name: string, files: Files): void {
  for (const [file, from] of files) {
    fs.mkdirSync(diskPath(folder, parentOf(file)), { recursive: true })
    const to = diskPath(folder, file)
    if (!fs.lstatSync(from).isSymbolicLink()) fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE)
    else fs.symlinkSync(contentOf(from), to)
  }
  renameGitFiles(folder, name)
  const lines = [...filesIn(folder)].map(([file, at]) => `${digestOf(contentOf(at))} ${file}\n`)
  fs.writeFileSync(path.join(folder, RECORD), lines.sort().join(''), 'latin1')
}
