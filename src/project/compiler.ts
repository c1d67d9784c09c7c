import path from 'node:path'
import { readIfPresent } from '../core/index.js'
import { LOCKFILE_NAME, type LockedCompiler, readLockfile } from '../lockfile/index.js'
import type { Manifest } from '../manifest/index.js'
import { manifestOfFolder } from '../sources/index.js'
import {
  type Choice,
  type Compiler,
  chooseCompiler,
  libraryFolderOf,
  type Machine,
  Toolchains,
} from '../toolchain/index.js'
import type { Context } from './context.js'
import { zpmField } from './zpm-fields.js'

/** Choosing may start a process, and is done once for each command. */
const choices = new WeakMap<Context, Choice>()

export function toolchainsOf(context: Context): Toolchains {
  return new Toolchains(context)
}

export function machineOf(context: Context): Machine {
  return { cwd: context.cwd, env: context.env, downloaded: (version) => toolchainsOf(context).find(version) }
}

/** Chooses again for a manifest that is not on the disk yet. */
export function chooseFor(context: Context, manifest: Manifest | undefined): Choice {
  const choice = chooseCompiler(
    { pin: zpmField(manifest, 'zig'), minimum: manifest?.minimumZigVersion },
    machineOf(context),
  )
  choices.set(context, choice)
  return choice
}

export function compilerChoice(context: Context): Choice {
  return (
    choices.get(context) ??
    chooseFor(context, context.root === undefined ? undefined : manifestOfFolder(context.root, context.settings))
  )
}

/** The version of Zig that this project builds with. Nothing is downloaded to find out. */
export function projectZigVersion(context: Context): string {
  return compilerChoice(context).version
}

export function lockedDigests(context: Context, version: string): LockedCompiler['sha256'] | undefined {
  const source = context.root && readIfPresent(path.join(context.root, LOCKFILE_NAME))
  if (!source) return undefined
  const lock = readLockfile(source, context.settings)
  const compilers = [lock, ...(lock.conflict?.sides ?? [])].map(({ zig }) => zig)
  return compilers.find((zig) => zig?.version === version && zig.sha256.size > 0)?.sha256
}

/** The project's compiler, downloaded if need be. */
export async function projectCompiler(context: Context): Promise<Compiler> {
  const { compiler, source, version } = compilerChoice(context)
  return compiler && source !== 'downloaded'
    ? compiler
    : toolchainsOf(context).install(version, lockedDigests(context, version))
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
