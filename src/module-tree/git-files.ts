/**
 * A package's own `.gitignore` and `.gitattributes` outrank every rule of the repository that it is committed to, and git
 * never commits a `.git`. So in a vendor folder those that would do harm get another name, under which git passes them over.
 */
import fs from 'node:fs'
import path from 'node:path'
import ignore from 'ignore'
import { diskPath } from '../archive/index.js'
import { rename, statIfPresent } from '../core/index.js'
import { walkFiles } from '../store/index.js'

/** No package can hold such a name itself, as it would have to know its own hash. */
const prefixFor = (hash: string): string => `.zpm-original-${hash.slice(-20)}`
const ANY_PREFIX = /\.zpm-original-[^/]{20}(?=\.git)/gi

/** An attribute under which a commit, a checkout or `git archive` changes a file or leaves it out. */
const CONVERTS = /^[^#\n].*[ \t](text|crlf|eol|filter|ident|working-tree-encoding|export-ignore|export-subst)(=|\s|$)/m

/** The path that a file has in its package. */
export const publishedName = (file: string): string => file.replace(ANY_PREFIX, '')

/** Each file of the package `hash` that has another name in `folder`, to that name. */
export function renamedGitFiles(folder: string, hash: string): Map<string, string> {
  const files = statIfPresent(folder)?.isDirectory() ? walkFiles(folder).map((file) => file.path) : []
  const renamed = files.filter((file) => file.includes(prefixFor(hash)) && publishedName(file) !== file)
  return new Map(renamed.map((file) => [file.replaceAll(prefixFor(hash), ''), file]))
}

export interface GitFiles {
  /** The files and folders to rename, the deepest first. */
  harmful: string[]
  /** As harmful, but the package's code names them, so its build may need them where they are. */
  needed: string[]
}

export function gitFilesIn(folder: string): GitFiles {
  const entries = walkFiles(folder)
  const names = entries.map((entry) => entry.path)
  const files = entries.flatMap((entry) => (entry.kind === 'file' ? [entry.path] : []))
  const read = (file: string): string => fs.readFileSync(diskPath(folder, file), 'latin1')
  const ignoresAny = (file: string): boolean => {
    const [home, rules] = [file.slice(0, -'.gitignore'.length), ignore({ allowRelativePaths: true }).add(read(file))]
    return names.some((name) => name.startsWith(home) && rules.ignores(name.slice(home.length)))
  }
  const ruleFiles = files.filter((file) => {
    const name = path.posix.basename(file)
    return name === '.gitignore' ? ignoresAny(file) : name === '.gitattributes' && CONVERTS.test(read(file))
  })
  const code = ruleFiles.length > 0 ? files.filter((file) => file.endsWith('.zig')).map(read) : []
  const needed = ruleFiles.filter((file) => code.some((text) => text.includes(`${path.posix.basename(file)}"`)))
  const repositories = names.flatMap((name) =>
    [...name.matchAll(/(?<=^|\/)\.git(?=\/|$)/gi)].map(({ index }) => name.slice(0, index + '.git'.length)),
  )
  const harmful = [...ruleFiles.filter((file) => !needed.includes(file)), ...new Set(repositories)]
  return { harmful: harmful.sort((a, b) => b.length - a.length), needed }
}

export function renameGitFiles(folder: string, hash: string): void {
  for (const file of gitFilesIn(folder).harmful) {
    const renamed = path.posix.join(path.posix.dirname(file), prefixFor(hash) + path.posix.basename(file))
    rename(diskPath(folder, file), diskPath(folder, renamed))
  }
}

/** Undoes `renameGitFiles`, but for empty folders that it may leave. */
export function restoreGitFiles(folder: string, renamed: ReadonlyMap<string, string>): void {
  for (const [file, name] of renamed) {
    fs.mkdirSync(diskPath(folder, path.posix.dirname(file)), { recursive: true })
    rename(diskPath(folder, name), diskPath(folder, file))
  }
}
