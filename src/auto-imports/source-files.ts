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
  const isIgnored = ignoreTest(root, repositoryTop(root) ?? root, env)
  const files: string[] = []
  const folders = ['']
  for (const folder of folders) {
    const entries = unlessFault(['EACCES', 'EPERM'], () => entriesIfPresent(path.join(root, folder))) ?? []
    if (folder !== '' && entries.some(({ name }) => MARKS_ANOTHER_PROJECT.includes(name))) continue
    for (const entry of entries) {
      const name = path.posix.join(folder, entry.name)
      // Git has read it, so it is an input of the run.
      if (entry.name === '.gitignore' && entry.isFile()) statIfPresent(path.join(root, name))
      if (excluded.includes(name) || NOT_SOURCE.has(entry.name) || isIgnored(name, entry.isDirectory())) continue
      // A folder that is named for a hash is a vendored package.
      if (entry.isDirectory() && !parseHash(entry.name)) folders.push(name)
      else if (entry.isFile() && name.endsWith('.zig') && name !== 'build.zig') files.push(name)
    }
  }
  return files.sort()
}
