import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  isWritable,
  readIfPresent,
  replaceFile,
  runHelper,
  scratchFolder,
  traceStart,
  writeAtomic,
} from '../core/index.js'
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

const [BEGIN, END] = ['# Begin of the lines that zpm writes\n', '# End of the lines that zpm writes\n']
const AS_IT_IS = '-text -filter -ident -working-tree-encoding -export-ignore -export-subst'

/** Replaces zpm's lines in a file that may also have the user's. */
function writeOwnLines(file: string, lines: readonly string[]): void {
  const before = readIfPresent(file)
  const others = (before?.toString('latin1') ?? '').replace(
    new RegExp(`${BEGIN}[^]*?${END}`.replaceAll('\n', '\r?\n')),
    '',
  )
  const text = others.replace(/[^\n]$/, '$&\n') + BEGIN + lines.map((line) => `${line}\n`).join('') + END
  const after = Buffer.from(text, 'latin1')
  if (!before?.equals(after)) replaceFile({ file, before, after })
}

/** Has git commit and check out these packages in `folder` as they are, whatever the project and the user have set. */
export function shieldFromGit(folder: string, packages: readonly string[]): void {
  const patterns = [...new Set(packages)].sort().map((name) => `/${name}/**`)
  const unignored = patterns.flatMap((pattern) => [`!${pattern.slice(0, -3)}`, `!${pattern}`])
  writeOwnLines(path.join(folder, IGNORE_FILE), ['!/.zpm-vendored', '!/.gitignore', '!/.gitattributes', ...unignored])
  writeOwnLines(
    path.join(folder, '.gitattributes'),
    patterns.map((pattern) => `${pattern} ${AS_IT_IS}`),
  )
}

/** Older projects ignore `zig-cache`, without the dot. */
export function ignoreScratchFolder(root: string): void {
  const file = path.join(scratchFolder(root), IGNORE_FILE)
  if (!fs.existsSync(file) && isWritable(fs.existsSync(path.dirname(file)) ? path.dirname(file) : root))
    writeAtomic(file, '*\n')
}
