/** Makes a folder of unpacked sources a repository, for a build script that asks git for its version. */
import fs from 'node:fs'
import path from 'node:path'
import { type GitCall, runGit } from './process.js'

type Call = Omit<GitCall, 'gitDir'>

function gitIn(folder: string, call: Call): (args: string[], input?: string) => Promise<string> {
  const gitDir = path.join(folder, '.git')
  return async (args, input) =>
    (await runGit(['-C', folder, '--work-tree', folder, ...args], { ...call, gitDir, input })).toString()
}

/** So that what zpm writes there, and the modes that unpacking gave, make no version "dirty". */
async function countAsClean(folder: string, call: Call): Promise<void> {
  const git = gitIn(folder, call)
  await git(['update-index', '--assume-unchanged', '--stdin'], await git(['-c', 'core.quotePath=true', 'ls-files']))
}

/** `folder` has the files of `commit`, and a bare clone as its `.git`. That loses its remote, so no build can fetch with it. */
export async function adoptClone(folder: string, commit: string, call: Call): Promise<void> {
  const git = gitIn(folder, call)
  await git(['config', 'core.bare', 'false'])
  for (const remote of (await git(['remote'])).split('\n').filter(Boolean))
    await git(['config', '--remove-section', `remote.${remote}`])
  await git(['update-ref', '--no-deref', 'HEAD', `${commit}^{commit}`])
  await git(['read-tree', 'HEAD'])
  await countAsClean(folder, call)
}

/** A repository with one commit of all in `folder` but build output, which is the same on every machine. */
export async function makeUpRepository(folder: string, tag: string | undefined, { env, signal }: Call): Promise<void> {
  const identity = ['AUTHOR', 'COMMITTER'].flatMap((role) =>
    Object.entries({ NAME: 'zpm', EMAIL: 'zpm@localhost', DATE: '@0 +0000' }).map(([key, value]) => [
      `GIT_${role}_${key}`,
      value,
    ]),
  )
  const alone = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' }
  const call = { env: { ...env, ...alone, ...Object.fromEntries(identity) }, signal }
  const git = gitIn(folder, call)
  await git(['init', '--quiet', '--template='])
  fs.mkdirSync(path.join(folder, '.git', 'info'))
  fs.writeFileSync(path.join(folder, '.git', 'info', 'exclude'), '.zig-cache\nzig-pkg\n')
  await git(['add', '--all'])
  await git(['commit', '--quiet', '--allow-empty', '--message', 'Sources'])
  if (tag !== undefined) await git(['tag', '--annotate', '--message', tag, '--', tag])
  await countAsClean(folder, call)
}
