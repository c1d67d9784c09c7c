import { type Environment, runHelper, traceStart } from '../core/index.js'
import { inheritedByGit } from './inputs.js'

/** Asks about the user's own repository. Undefined if git is missing, or fails. */
export function askGit(folder: string, env: Environment, args: readonly string[]): string | undefined {
  traceStart('git', args)
  const words = ['--no-optional-locks', '--literal-pathspecs', ...args]
  const result = runHelper('git', words, { cwd: folder, env: inheritedByGit(env) })
  return result?.status === 0 ? result.stdout.toString() : undefined
}

/** The files below `folder` that differ from the last commit, by their path from it. Undefined outside a repository. */
export function uncommittedFiles(
  folder: string,
  env: Environment,
): { changed: string[]; untracked: string[] } | undefined {
  const prefix = askGit(folder, env, ['rev-parse', '--show-prefix'])?.replace(/\n$/, '')
  if (prefix === undefined) return undefined
  const status = askGit(folder, env, [
    'status',
    '--porcelain',
    '-z',
    '--no-renames',
    '--untracked-files=all',
    '--',
    '.',
  ])
  if (status === undefined) return undefined
  const rows = status.split('\0').filter(Boolean)
  const named = (isUntracked: boolean): string[] =>
    rows.filter((row) => row.startsWith('??') === isUntracked).map((row) => row.slice('XY '.length + prefix.length))
  return { changed: named(false), untracked: named(true) }
}
