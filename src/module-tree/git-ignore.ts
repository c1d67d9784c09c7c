import fs from 'node:fs'
import path from 'node:path'
import { type Environment, isWritable, runHelper, scratchFolder, traceStart, writeAtomic } from '../core/index.js'
import { inheritedByGit } from '../git/index.js'
import { repositoryTop } from '../project/index.js'

const IGNORE_FILE = '.gitignore'

/** Without git to ask, a folder counts as not committed. */
export function isCommitted(folder: string, env: Environment): boolean {
  const cwd = path.dirname(folder)
  if (repositoryTop(cwd) === undefined) return false
  const options = { cwd, env: inheritedByGit(env) }
  const args = ['ls-files', '--', path.basename(folder)]
  traceStart('git', args)
  return Boolean(runHelper('git', args, options)?.stdout.length)
}

/** Keeps a tree out of `git status`, whatever the project's own rules say, unless files in it are committed. */
export function ignoreTree(tree: string, env: Environment): void {
  const file = path.join(tree, IGNORE_FILE)
  if (fs.existsSync(file) || isCommitted(tree, env)) return
  writeAtomic(file, '# Written by zpm. Delete this file to commit the packages.\n*\n')
}

/** Older projects ignore `zig-cache`, without the dot. */
export function ignoreScratchFolder(root: string): void {
  const file = path.join(scratchFolder(root), IGNORE_FILE)
  if (!fs.existsSync(file) && isWritable(fs.existsSync(path.dirname(file)) ? path.dirname(file) : root))
    writeAtomic(file, '*\n')
}
