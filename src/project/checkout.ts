import path from 'node:path'
import { readIfPresent, statIfPresent, unlessFault } from '../core/index.js'

/** The folder at or above `start` that holds a repository's working files. */
export function repositoryTop(start: string): string | undefined {
  for (let folder = start; ; folder = path.dirname(folder)) {
    if (['.git', '.jj', '.hg'].some((name) => statIfPresent(path.join(folder, name)))) return folder
    if (path.dirname(folder) === folder) return undefined
  }
}

const textOf = (file: string): string | undefined => unlessFault(['EACCES'], () => readIfPresent(file))?.toString()

/** In a linked worktree or a submodule, `.git` is a file that names the folder. */
function gitFolder(top: string): string {
  const entry = path.join(top, '.git')
  const named = statIfPresent(entry)?.isFile() ? /^gitdir: (.*)/.exec(textOf(entry) ?? '')?.[1] : undefined
  return named === undefined ? entry : path.resolve(top, named)
}

/**
 * A mark that changes when git replaces the working files, as `checkout`, `pull` and `reset` do. A commit only records
 * them, and leaves the mark as it is. It is read from git's log of HEAD, so that no process starts and a stamp can watch it.
 */
export function checkoutMark(root: string): string {
  const top = repositoryTop(root)
  if (top === undefined) return ''
  const folder = gitFolder(top)
  const log = textOf(path.join(folder, 'logs', 'HEAD'))
  if (log === undefined) {
    // Without that log a commit cannot be told from a checkout. Before the first commit there is neither.
    const head = textOf(path.join(folder, 'HEAD'))?.trim() ?? ''
    const branch = /^ref: (.*)/.exec(head)?.[1]
    if (branch === undefined) return head
    return (textOf(path.join(folder, 'reftable', 'tables.list')) ?? textOf(path.join(folder, branch)) ?? '').trim()
  }
  const moves = [...log.matchAll(/^(\w+) (\w+) [^\t\n]*\t?(.*)/gm)]
  return moves.findLast(([, from, to, action]) => from !== to && !action?.startsWith('commit'))?.[2] ?? ''
}
