import fs from 'node:fs'
import path from 'node:path'
import { type MemberBuild, prepareBuilds } from '../builds/index.js'
import { reconsider } from '../compiler/index.js'
import { confinedCache } from '../confinement/index.js'
import { withContext } from '../context/index.js'
import {
  entriesIfPresent,
  makeStagingFolder,
  removeTree,
  statIfPresent,
  withVariables,
  ZpmError,
} from '../core/index.js'
import type { Context } from '../project/index.js'
import type { BuildCall } from '../rehearsal/index.js'
import { discard } from '../sandbox/index.js'
import { extractSources } from '../store/index.js'
import { failureNotesOf, isInDoubt, type Launch, runOwnBuild } from '../toolchain/index.js'
import type { Program } from './program.js'
import { provideRepository } from './script-repository.js'

/** A git hook that runs zpm has these set to its own repository. */
const NO_NAMED_REPOSITORY = { GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined }

interface BuildRequest {
  program: Program
  /** Arguments such as `-Dpie=true`. */
  options: readonly string[]
  /** Where the program installs its files. It may build this path into itself. */
  prefix: string
}

/** Installs what the project in the context's folder needs, and says how to start its compiler, and where. */
async function prepare(context: Context): Promise<{ launch: Launch; folder: string }> {
  const [build] = (await prepareBuilds(context, { isSingle: true, startIn: context.cwd })).builds as [MemberBuild]
  if ('error' in build) throw build.error
  return build
}

/**
 * A program is built from all of its files. The store has only those that `.paths` lists, which is meant for dependents
 * and often leaves out the lockfile.
 */
async function withSources<T>(
  { settings, fetcher }: Context,
  program: Program,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const selected = program.package
  if (selected.kind === 'folder') return work(selected.folder)
  const staging = makeStagingFolder(path.join(settings.cache_dir, 'tmp'))
  const [destination, label] = [path.join(fs.realpathSync(staging), 'source'), program.label]
  try {
    // Ends the search for version files here, in case the cache lies in a repository.
    fs.mkdirSync(path.join(staging, '.git'))
    // The hash does not cover the other files, so no other form of the commit can stand in.
    const request = { origin: selected.origin, hash: selected.stored.hash, label, asWritten: true }
    await fetcher.withOwnArchive(request, (file, scratch) =>
      extractSources({ file, label, limits: settings, scratch, destination }),
    )
    return await work(destination)
  } finally {
    discard(staging)
    discard(confinedCache(settings, destination))
  }
}

function executablesIn(folder: string): string[] {
  const isExecutable = (name: string): boolean => {
    const stats = statIfPresent(path.join(folder, name))
    if (!stats?.isFile() || /\.(so(\.\d+)*|dylib)$/.test(name)) return false
    return process.platform === 'win32' ? /\.(exe|cmd|bat)$/i.test(name) : (stats.mode & 0o100) !== 0
  }
  return entriesIfPresent(folder)
    .map(({ name }) => name)
    .filter(isExecutable)
    .sort()
}

/** Whether a build ended by a signal, such as Ctrl-C, and so says nothing about the program. */
export function wasStopped({ cause }: ZpmError): boolean {
  return Object.hasOwn(Object(cause), 'signal')
}

/** Builds in release mode, as `zpm build` would in a checkout. Returns the Zig that it took, and the names in `bin/`. */
export async function buildProgram(
  context: Context,
  request: BuildRequest,
): Promise<{ zig: string; executables: string[] }> {
  const { program, options, prefix } = request
  const { flags, reporter } = context
  const { label } = program
  const zig = await withSources(context, program, async (cwd) => {
    if (!statIfPresent(path.join(cwd, 'build.zig')))
      throw new ZpmError('NOT_A_PROGRAM', `${label} has no build.zig`, {
        hint: "Name the folder or repository that holds the program's build.zig",
      })
    const isCopy = program.package.kind === 'fetched'
    // A build script that asks git for its version must not hear of a repository around the cache.
    const ceiling = isCopy && { ...NO_NAMED_REPOSITORY, GIT_CEILING_DIRECTORIES: path.dirname(cwd) }
    let retry = await provideRepository(context, program, cwd)
    // A relative path in ZPM_ZIG starts at the user's folder, and not at the program's.
    const named = context.env.ZPM_ZIG && path.resolve(context.cwd, context.env.ZPM_ZIG)
    const env = withVariables(context.env, { ...ceiling, ...(named && statIfPresent(named) && { ZPM_ZIG: named }) })
    // `-Doptimize` overrides the mode.
    const args = ['build', '--release=safe', '--prefix', prefix, ...options]
    const within = <T>(work: (own: Context) => Promise<T>): Promise<T> =>
      withContext({ cwd, env, flags, reporter }, work)
    const callsIn = async (own: Context): Promise<[BuildCall]> => [{ ...(await prepare(own)), args }]
    const attempt = async (own: Context): Promise<string> => {
      const calls = await callsIn(own)
      const [{ launch, folder }] = calls
      const { version } = await (await own.compiler.settled()).obtain()
      reporter.info(`Building ${label} with Zig ${version}`)
      const startedAt = Date.now()
      const build = () => runOwnBuild(launch, args, folder, env)
      let exit = await build()
      const hasFailed = (outcome: typeof exit): boolean => 'code' in outcome && outcome.code !== 0
      if (retry && hasFailed(exit)) exit = (await retry(build, hasFailed)) ?? exit
      retry = undefined
      if ('code' in exit && exit.code === 0) return version
      const mayMove = 'code' in exit && isInDoubt(launch.probation, args)
      const ruling = mayMove
        ? await within((fresh) => reconsider(fresh, { calls, callsIn, startedAt, isCopy }))
        : undefined
      if (!ruling?.buildAgain) {
        throw new ZpmError(
          'BUILD_FAILED',
          'code' in exit ? `${label} does not build with Zig ${version}` : `The build was stopped by ${exit.signal}`,
          {
            details: [...(ruling?.notes ?? []), ...failureNotesOf(launch)],
            cause: exit,
            hint: 'Try another revision, or another compiler with --zig',
          },
        )
      }
      for (const { name } of entriesIfPresent(prefix)) removeTree(path.join(prefix, name))
      return within(attempt)
    }
    return within(attempt)
  })
  const executables = executablesIn(path.join(prefix, 'bin'))
  if (executables.length > 0) return { zig, executables }
  throw new ZpmError('NOT_A_PROGRAM', `${label} installs no executable`, {
    hint: 'If it is a library, use `zpm add` in a project',
  })
}
