import path from 'node:path'
import {
  type Environment,
  listSome,
  plural,
  portablePath,
  runHelper,
  statIfPresent,
  traceStart,
} from '../core/index.js'
import { inheritedByGit } from './inputs.js'

/**
 * Warnings of what a commit would lose of `target`, a file or folder that is written to be committed, each with its cure.
 * There are none outside a repository, or for a folder that git ignores as a whole. Paths are shown from `cwd`.
 */
export function commitWarnings(target: string, cwd: string, env: Environment): string[] {
  const isFolder = statIfPresent(target)?.isDirectory() === true
  const [home, name] = isFolder ? [target, '.'] : [path.dirname(target), `./${path.basename(target)}`]
  const git = (...args: string[]): string[] | undefined => {
    traceStart('git', args)
    const result = runHelper('git', args, { cwd: home, env: inheritedByGit(env) })
    return result?.status === 0 ? result.stdout.toString().split('\0').filter(Boolean) : undefined
  }
  const list = (...args: string[]): string[] | undefined =>
    git('--literal-pathspecs', 'ls-files', '-z', '--others', '--exclude-standard', ...args, '--', name)
  const ignored = list('--ignored')
  if (ignored === undefined || (isFolder && ignored.length > 0 && git('check-ignore', '--quiet', '.'))) return []
  const shown = portablePath(cwd, target)
  const named = (files: readonly string[]): string =>
    isFolder ? `${plural(files.length, 'file')} in ${shown} (${listSome(files, 2)})` : shown
  // A row has what the index holds, what the file holds, its attributes, a tab and its name.
  const rows = list('--cached', '--eol') ?? []
  const filesWith = (row: RegExp): string[] =>
    rows.filter((each) => row.test(each)).map((each) => each.slice(each.indexOf('\t') + 1))
  // Git goes by a `.gitattributes` in its index where the file is gone, and keeps what it has converted before.
  const isStale =
    filesWith(/^\S+ +w\/ .*\t(.*\/)?\.gitattributes$/).some((file) => statIfPresent(path.join(home, file, '..'))) ||
    filesWith(/^i\/lf +w\/(crlf|mixed) +attr\/-text/).length > 0
  const damaged = isStale ? [] : filesWith(/^\S+ +w\/-text +attr\/text\s/)
  const argument = /^[\w./-]+$/.test(shown) ? shown : `"${shown}"`
  return [
    isStale &&
      `Git's index has converted files in ${shown}, or rules that convert them. Run \`git rm -r -q --cached ${argument}\` before \`git add\``,
    ignored.length > 0 && `Git ignores ${named(ignored)}. To commit, run \`git add --force ${argument}\``,
    damaged.length > 0 &&
      `Git would change the line ends of ${named(damaged)}, which is binary. Put \`* -text\` in ${portablePath(cwd, path.join(home, '.gitattributes'))}`,
  ].filter((warning) => warning !== false)
}
