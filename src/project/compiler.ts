import path from 'node:path'
import { hasCode, memoized, readIfPresent } from '../core/index.js'
import { LOCKFILE_NAME, type LockedCompiler, readLockfile } from '../lockfile/index.js'
import type { Manifest } from '../manifest/index.js'
import { compareVersions } from '../resolver/index.js'
import { manifestOfFolder } from '../sources/index.js'
import {
  type Choice,
  type Compiler,
  type CompilerCandidate,
  candidateOf,
  compilerOfFile,
  compilerOnPath,
  embeddedCompiler,
  exactly,
  fileReason,
  findVersionFile,
  guessCompiler,
  libraryFolderOf,
  type Machine,
  namedCompiler,
  type Obtained,
  Toolchains,
  type VersionFile,
} from '../toolchain/index.js'
import { repositoryTop } from './checkout.js'
import { CompilerMemory } from './compiler-memory.js'
import type { Context } from './context.js'
import { zpmField } from './zpm-fields.js'

/** Choosing may start a process, and is done once for each command. */
const choices = new WeakMap<Context, Choice>()
const machines = new WeakMap<Context, Machine>()

export function toolchainsOf(context: Context): Toolchains {
  return new Toolchains(context)
}

export function machineOf(context: Context): Machine {
  return memoized(machines, context, () => {
    let onPath: { compiler: Compiler | undefined } | undefined
    return {
      onPath() {
        onPath ??= { compiler: compilerOnPath(context) }
        return onPath.compiler
      },
      embedded: embeddedCompiler,
      downloaded: (version) => toolchainsOf(context).find(version),
      downloadedVersions: () =>
        toolchainsOf(context)
          .installed()
          .map(({ version }) => version),
    }
  })
}

/** The manifest at the root of the workspace. */
export function rootManifest({ workspace, settings }: Context): Manifest | undefined {
  return workspace && manifestOfFolder(workspace.root, settings)
}

/** Undefined where a manifest of the old form has something there that is no version. */
export function minimumOf(manifest: Manifest | undefined): string | undefined {
  const minimum = manifest?.minimumZigVersion
  return minimum !== undefined && /^\d+\.\d+\.\d+/.test(minimum) ? minimum : undefined
}

/** The highest minimum among the members. `manifest` is the root's. */
export function projectMinimum({ workspace, settings }: Context, manifest: Manifest | undefined): string | undefined {
  const others = workspace?.members.slice(1).map((member) => manifestOfFolder(member, settings)) ?? []
  return [manifest, ...others]
    .flatMap((each) => minimumOf(each) ?? [])
    .sort(compareVersions)
    .at(-1)
}

/** The compiler that ZPM_ZIG or the pin names. Neither leaves anything to decide. */
export function namedChoice(context: Context, manifest: Manifest | undefined): Choice | undefined {
  const { ZPM_ZIG } = context.env
  if (ZPM_ZIG) return { ...candidateOf(namedCompiler(ZPM_ZIG, context), 'ZPM_ZIG'), reason: 'ZPM_ZIG names it' }
  const pin = zpmField(manifest, 'zig')
  return pin === undefined ? undefined : { ...exactly(pin, machineOf(context)), reason: `the project pins ${pin}` }
}

export function versionFileOf(root: string): VersionFile | undefined {
  return findVersionFile(root, repositoryTop(root) ?? root)
}

/** The choice as far as it can be told with no graph, no check and no request. */
function provisionalChoice(context: Context, manifest: Manifest | undefined): Choice {
  const root = context.workspace?.root
  const machine = machineOf(context)
  const minimum = projectMinimum(context, manifest)
  if (root === undefined) return guessCompiler(minimum, machine)
  const memory = new CompilerMemory(root, machine)
  const file = versionFileOf(root)
  const fromFile = file && (memory.meaningOf(file) ?? compilerOfFile(file, undefined, machine))
  if (file && fromFile && fromFile !== 'unavailable') return { ...fromFile, reason: fileReason(file) }
  return memory.answers(minimum)[0]?.choice ?? guessCompiler(minimum, machine)
}

export function setChoice(context: Context, choice: Choice): Choice {
  choices.set(context, choice)
  return choice
}

/** Chooses again for a manifest that is not on the disk yet. */
export function chooseFor(context: Context, manifest: Manifest | undefined): Choice {
  return setChoice(context, namedChoice(context, manifest) ?? provisionalChoice(context, manifest))
}

/** Final after `settleCompiler`, and provisional before. */
export function compilerChoice(context: Context): Choice {
  return choices.get(context) ?? chooseFor(context, rootManifest(context))
}

/** Undefined if nothing in this command has asked for the compiler yet. */
export function choiceSoFar(context: Context): Choice | undefined {
  return choices.get(context)
}

/** The version of Zig that this project builds with. Nothing is downloaded to find out. */
export function projectZigVersion(context: Context): string {
  return compilerChoice(context).version
}

export function lockedDigests(context: Context, version: string): LockedCompiler['sha256'] | undefined {
  const source = context.workspace && readIfPresent(path.join(context.workspace.root, LOCKFILE_NAME))
  if (!source) return undefined
  const lock = readLockfile(source, context.settings)
  const compilers = [lock, ...(lock.conflict?.sides ?? [])].map(({ zig }) => zig)
  return compilers.find((zig) => zig?.version === version && zig.sha256.size > 0)?.sha256
}

/** The candidate with its compiler, downloaded if need be. If none of its stand-ins can be had either, the error is its own. */
export async function obtainCompiler(context: Context, candidate: CompilerCandidate): Promise<Obtained> {
  const { compiler, source, version, standIns: [standIn, ...standIns] = [] } = candidate
  if (compiler && source !== 'downloaded') return { version, source, compiler }
  try {
    return { version, source, compiler: await toolchainsOf(context).install(version, lockedDigests(context, version)) }
  } catch (error) {
    if (standIn === undefined || !hasCode(error, 'COMPILER_UNAVAILABLE')) throw error
    return obtainCompiler(context, { ...exactly(standIn, machineOf(context)), standIns }).catch(() =>
      Promise.reject(error),
    )
  }
}

/** The project's compiler, downloaded if need be. */
export async function projectCompiler(context: Context): Promise<Compiler> {
  const choice = compilerChoice(context)
  const obtained = await obtainCompiler(context, choice)
  setChoice(context, { ...choice, ...obtained })
  return obtained.compiler
}

/** The folder that holds `std/` for this project's compiler. */
export async function projectLibraryFolder(context: Context): Promise<string> {
  return libraryFolderOf(await projectCompiler(context), context.cwd, context.env)
}

/** A pin typed by hand is locked without a request: its digests follow once that compiler has been downloaded. */
export function lockCompiler(
  context: Context,
  manifest: Manifest,
  before: LockedCompiler | undefined,
  frozenLockfile: boolean,
): LockedCompiler | undefined {
  const version = zpmField(manifest, 'zig')
  if (version === undefined) return undefined
  if (before?.version === version && (frozenLockfile || before.sha256.size > 0)) return before
  return { version, sha256: toolchainsOf(context).find(version)?.digests ?? new Map() }
}
