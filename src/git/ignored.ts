import path from 'node:path'
import ignore from 'ignore'
import {
  type Environment,
  memoized,
  portablePath,
  readIfPresent,
  runHelper,
  scratchFolder,
  statIfPresent,
  unlessFault,
} from '../core/index.js'
import { inheritedByGit, recordIgnoreRules, recordReasonsToIgnore } from './inputs.js'

/** `name` is a `/` path from the project's root, in a folder that is not itself ignored. */
export type IgnoreTest = (name: string, isFolder: boolean) => boolean

/** Outside a repository, a scratch one applies the `.gitignore` files. Undefined if git is missing, or fails. */
function askGit(root: string, env: Environment): IgnoreTest | undefined {
  const inherited = inheritedByGit(env)
  const git = (...args: string[]) => runHelper('git', args, { cwd: root, env: inherited })
  const list = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']
  let result = git(...list)
  if (!result) return undefined
  const isRepository = result.status === 0
  if (!isRepository) {
    const scratch = path.join(scratchFolder(root), 'git')
    if (!statIfPresent(path.join(scratch, 'HEAD'))) git('init', '--quiet', '--bare', '--template=', scratch)
    result = git('--git-dir', scratch, '--work-tree', '.', ...list)
  }
  if (result?.status !== 0) return undefined
  const names = result.stdout.toString().split('\0')
  const ignored = new Set(names.map((name) => name.replace(/\/$/, '')))
  // Git also lists a folder that merely holds nothing else, along with what it holds. A new file there is not ignored.
  for (const name of names) ignored.delete(path.posix.dirname(name))
  let isRecorded = false
  return (name) => {
    if (!ignored.has(name)) return false
    if (!isRecorded) recordReasonsToIgnore(root, inherited, isRepository)
    isRecorded = true
    return true
  }
}

/** Applies the `.gitignore` files from the top of the repository down, and `.git/info/exclude`. */
function readRules(root: string, top: string): IgnoreTest {
  const rules = new Map<string, ignore.Ignore>()
  const rulesIn = (folder: string): ignore.Ignore =>
    memoized(rules, folder, () => {
      const files = folder === top ? ['.git/info/exclude', '.gitignore'] : ['.gitignore']
      const texts = files.map((file) => unlessFault(['EACCES', 'EISDIR'], () => readIfPresent(path.join(folder, file))))
      return ignore({ ignorecase: false, allowRelativePaths: true }).add(texts.join('\n'))
    })
  return (name, isFolder) => {
    const file = path.join(root, name)
    // The nearest file that says anything decides.
    for (let folder = path.dirname(file); ; folder = path.dirname(folder)) {
      const { ignored, unignored } = rulesIn(folder).test(portablePath(folder, file) + (isFolder ? '/' : ''))
      if (ignored || unignored || folder === top) return ignored
    }
  }
}

/**
 * Tells which of a project's files git ignores. Git itself is asked where possible, as it alone knows every rule.
 * `top` is the top of the project's repository, or else `root`.
 */
export function ignoreTest(root: string, top: string, env: Environment): IgnoreTest {
  recordIgnoreRules(root)
  return askGit(root, env) ?? readRules(path.resolve(root), path.resolve(top))
}
