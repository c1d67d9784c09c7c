import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { type Environment, entriesIfPresent, scratchFolder, statIfPresent, ZpmError } from '../core/index.js'
import { inheritedByGit, recordIgnoreRules } from '../git/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'

const NOT_SOURCE = new Set(['zig-pkg', 'zig-out', 'zig-cache', '.zig-cache', '.git', 'node_modules'])
const MARKS_ANOTHER_PROJECT = ['build.zig', MANIFEST_FILE, '.git']

/** Asks git, which alone knows every rule. Outside a repository, a scratch one applies the `.gitignore` files. */
function ignoredByGit(root: string, env: Environment): Set<string> {
  recordIgnoreRules(root)
  const git = (...args: string[]) =>
    spawnSync('git', args, {
      cwd: root,
      env: { ...inheritedByGit(env), LC_ALL: 'C' },
      encoding: 'utf8',
      maxBuffer: 2 ** 30,
    })
  const list = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']
  let result = git(...list)
  if (result.status !== 0) {
    const scratch = path.join(scratchFolder(root), 'git')
    if (!statIfPresent(path.join(scratch, 'HEAD'))) git('init', '--quiet', '--bare', '--template=', scratch)
    result = git('--git-dir', scratch, '--work-tree', '.', ...list)
  }
  if (result.status === 0) return new Set(result.stdout.split('\0').map((name) => name.replace(/\/$/, '')))
  throw new ZpmError(
    'GIT_FAILED',
    `Cannot ask git which files it ignores: ${result.error?.message ?? result.stderr.trim()}`,
    {
      hint: 'Install git, or build with --no-auto-import',
    },
  )
}

/**
 * The project's own Zig files, as sorted `/` paths from its root: no build.zig, dependency, build output, nested project,
 * link or ignored file.
 */
export function findSourceFiles(root: string, excluded: readonly string[], env: Environment): string[] {
  const skipped = new Set([...excluded, ...ignoredByGit(root, env)])
  const files: string[] = []
  const folders = ['']
  for (const folder of folders) {
    const entries = entriesIfPresent(path.join(root, folder))
    if (folder !== '' && entries.some(({ name }) => MARKS_ANOTHER_PROJECT.includes(name))) continue
    for (const entry of entries) {
      const name = path.posix.join(folder, entry.name)
      // Git has read it, so it is an input of the run.
      if (entry.name === '.gitignore' && entry.isFile()) statIfPresent(path.join(root, name))
      if (skipped.has(name) || NOT_SOURCE.has(entry.name)) continue
      if (entry.isDirectory()) folders.push(name)
      else if (entry.isFile() && name.endsWith('.zig') && name !== 'build.zig') files.push(name)
    }
  }
  return files.sort()
}
