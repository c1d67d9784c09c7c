/** What a build script that asks git finds in the copy of a program's sources. */
import fs from 'node:fs'
import path from 'node:path'
import { diskPath } from '../archive/index.js'
import { removeTree, rename, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { urlOriginOf } from '../sources/index.js'
import { walkFiles } from '../store/index.js'
import type { Program } from './program.js'

/** Runs a failed build again, with another answer from git. Undefined if it has none. */
export type Retry = <T>(build: () => Promise<T>, hasFailed: (outcome: T) => boolean) => Promise<T | undefined>

const STARTS_GIT = /"git(\.exe)?"|\bgit (-C|describe|rev-parse|rev-list|log|show)\b/
const WANTS_PREFIX = /"v(\*|\[|\{s\})?[^"a-z]*"|'v'/

/** The text of `build.zig`, and of the files that it may import or run. */
function scriptsIn(folder: string): string {
  const isScript = /^[^/]*\.(zig|sh)$|(^|\/)(build|scripts?|tools)\/.*\.(zig|sh)$/i
  const files = walkFiles(folder).filter((file) => file.kind === 'file' && isScript.test(file.path))
  return files.map((file) => fs.readFileSync(diskPath(folder, file.path), 'latin1')).join('\n')
}

/**
 * A program from git gets its own history and tags. Any other has none, so only if its build fails does it get a made-up commit.
 * `folder` holds the sources, and its parent is scratch.
 */
export async function provideRepository(
  { fetcher: { git }, reporter }: Context,
  { package: selected, label, version }: Program,
  folder: string,
): Promise<Retry | undefined> {
  const scripts = selected.kind === 'fetched' ? scriptsIn(folder) : ''
  if (selected.kind !== 'fetched' || !STARTS_GIT.test(scripts)) return undefined
  const [own, away] = [path.join(folder, '.git'), path.join(folder, '..', 'history')]
  const succeeds = async (work: () => Promise<void>): Promise<boolean> => {
    // An archive may bring a repository, whose settings can name programs for git to run.
    removeTree(own)
    try {
      await work()
      return true
    } catch (error) {
      if (!(error instanceof ZpmError)) throw error
      removeTree(own)
      reporter.warn(`The build script of ${label} asks git, and will find no repository: ${error.message}`)
      return false
    }
  }
  const origin = urlOriginOf(selected.origin)
  if (origin?.kind === 'git' && (await succeeds(() => git.addHistory(origin.repository, origin.ref, folder)))) {
    return async (build, hasFailed) => {
      // Some scripts refuse tags that disagree with their version, and fall back on that version without git.
      reporter.info(`The build script of ${label} asks git. Trying again without its history`)
      rename(own, away)
      const outcome = await build()
      if (!hasFailed(outcome)) return outcome
      rename(away, own)
      return undefined
    }
  }
  return async (build) => {
    const tag = version === null ? undefined : `${WANTS_PREFIX.test(scripts) ? 'v' : ''}${version}`
    if (!(await succeeds(() => git.makeUpHistory(folder, tag)))) return undefined
    reporter.warn(
      `The build script of ${label} asks git, but its source has no history. Trying again with a made-up commit${tag ? `, tagged ${tag}` : ''}`,
    )
    return build()
  }
}
