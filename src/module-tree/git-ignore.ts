import fs from 'node:fs'
import path from 'node:path'
import { displayPath } from '../archive/index.js'
import {
  type Environment,
  isWritable,
  listSome,
  readIfPresent,
  replaceFile,
  runHelper,
  scratchFolder,
  traceStart,
  writeAtomic,
} from '../core/index.js'
import { commitWarnings, inheritedByGit } from '../git/index.js'
import { repositoryTop } from '../project/index.js'
import { gitFilesIn } from './git-files.js'

const IGNORE_FILE = '.gitignore'
const ATTRIBUTES_FILE = '.gitattributes'
const AS_IT_IS = '-text -filter -ident -working-tree-encoding -export-ignore -export-subst'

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
  writeAtomic(path.join(tree, ATTRIBUTES_FILE), `* ${AS_IT_IS}\n`)
}

/** What a commit of these packages would lose, in a tree that is committed. Its files cannot be renamed, as a vendor folder's are. */
export function treeWarnings(tree: string, packages: readonly string[], env: Environment): string[] {
  if (packages.length === 0 || fs.existsSync(path.join(tree, IGNORE_FILE)) || !isCommitted(tree, env)) return []
  return packages.flatMap((name) => {
    const { harmful, needed } = gitFilesIn(path.join(tree, name))
    const others = [...harmful, ...needed].filter((file) => !file.endsWith(IGNORE_FILE)).map(displayPath)
    const changed = `Git may not commit ${path.basename(tree)}/${name} as it is, because of its ${listSome(others, 2)}. A folder of \`zpm vendor\` or \`zpm mirror\` is safe`
    return [...commitWarnings(path.join(tree, name), path.dirname(tree), env), ...(others.length > 0 ? [changed] : [])]
  })
}

const [BEGIN, END] = ['# Begin of the lines that zpm writes\n', '# End of the lines that zpm writes\n']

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
    path.join(folder, ATTRIBUTES_FILE),
    patterns.map((pattern) => `${pattern} ${AS_IT_IS}`),
  )
}

/** Older projects ignore `zig-cache`, without the dot. */
export function ignoreScratchFolder(root: string): void {
  const file = path.join(scratchFolder(root), IGNORE_FILE)
  if (!fs.existsSync(file) && isWritable(fs.existsSync(path.dirname(file)) ? path.dirname(file) : root))
    writeAtomic(file, '*\n')
}
