import path from 'node:path'
import { type Environment, entriesIfPresent, statIfPresent, unlessFault } from '../core/index.js'
import { ignoreTest } from '../git/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { repositoryTop } from '../project/index.js'
import { parseHash } from '../store/index.js'

const NOT_SOURCE = new Set(['zig-pkg', 'zig-out', 'zig-cache', '.zig-cache', '.git', 'node_modules'])
const MARKS_ANOTHER_PROJECT = ['build.zig', MANIFEST_FILE, '.git']

/**
 * The project's own Zig files, as sorted `/` paths from its root: no build.zig, dependency, build output, nested project,
 * link or ignored file.
 */
export function findSourceFiles(root: string, excluded: readonly string[], env: Environment): string[] {
  return findSources(root, excluded, env).files
}

const hasSourceName = (file: string): boolean => file.endsWith('.zig') && file !== 'build.zig'

/** Whether `file`, a `/` path from the root, is among those files, or would be once it is saved. */
export function isSourceFile(root: string, file: string, excluded: readonly string[], env: Environment): boolean {
  if (!hasSourceName(file) || file.startsWith('../') || path.isAbsolute(file)) return false
  const { files, folders } = findSources(root, excluded, env)
  if (statIfPresent(path.join(root, file))) return files.includes(file)
  const parent = path.posix.dirname(file)
  return parent === '.' || folders.includes(parent)
}

/** Also gives the folders in which such a file may appear. The root is ''. */
export function findSources(
  root: string,
  excluded: readonly string[],
  env: Environment,
): { files: string[]; folders: string[] } {
  const isIgnored = ignoreTest(root, repositoryTop(root) ?? root, env)
  const files: string[] = []
  const folders: string[] = []
  const pending = ['']
  for (const folder of pending) {
    const entries = unlessFault(['EACCES', 'EPERM'], () => entriesIfPresent(path.join(root, folder))) ?? []
    if (folder !== '' && entries.some(({ name }) => MARKS_ANOTHER_PROJECT.includes(name))) continue
    folders.push(folder)
    for (const entry of entries) {
      const name = path.posix.join(folder, entry.name)
      // Git has read it, so it is an input of the run.
      if (entry.name === '.gitignore' && entry.isFile()) statIfPresent(path.join(root, name))
      // A folder that is named for a hash is a vendored package.
      const isFolder = entry.isDirectory() && !parseHash(entry.name)
      if (!isFolder && !(entry.isFile() && hasSourceName(name))) continue
      if (excluded.includes(name) || NOT_SOURCE.has(entry.name) || isIgnored(name, isFolder)) continue
      if (isFolder) pending.push(name)
      else files.push(name)
    }
  }
  return { files: files.sort(), folders }
}
