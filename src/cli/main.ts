/** The fast start. It is bundled apart, so that a project with nothing to do loads no library. */

import fs from 'node:fs'
import path from 'node:path'
import { beforeSeparator, statIfPresent, systemCode, verbosity, wantsSandbox } from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { findProjectRoot } from '../project/index.js'
import { folderOfChoice, knownCompiler, SHIM_NAMES, SHIM_WORDS } from '../shims/index.js'
import { readStamp, type Stamp, type StampKind, sourcesAreUnchanged } from '../stamp/index.js'
import { startEarlyWorker } from '../store/index.js'
import { launchOf, refuseProbe } from '../toolchain/index.js'
import { BUILD_COMMANDS, isBuildCommand, movesPackages, splitBuildArguments } from './build-arguments.js'
import { runCompiler } from './exit.js'
import { BUILD_FLAGS, type BuildFlags, INSTALL_FLAGS, isHelpFlag, parseSwitches } from './flags.js'
import { applyGlobalFlags } from './global-flags.js'
import { type Installation, stampKeyOf } from './installation.js'
import { postponeOptimizing } from './optimizer.js'
import { printLines, safe } from './output.js'
import { withUserStandIns } from './stand-ins.js'
import { upToDate } from './summaries.js'

/** Faster than `process.stdout`, which loads Node's streams. They take over if the output is closed, busy or full. */
async function printLine(stream: 'stdout' | 'stderr', line: string): Promise<void> {
  if (verbosity() === 'quiet') return
  try {
    fs.writeSync(stream === 'stdout' ? 1 : 2, `${safe(line)}\n`)
  } catch (error) {
    if (systemCode(error) === undefined) throw error
    const { tolerateClosedOutput } = await import('./direct.js')
    tolerateClosedOutput()
    printLines([line], process[stream])
  }
}

function findStamp(
  kind: StampKind,
  flags: BuildFlags,
  installation: Installation,
): { root: string; stamp: Stamp } | undefined {
  const cwd = process.cwd()
  const root = findProjectRoot(cwd)
  const stamp = root && readStamp(root, kind, stampKeyOf(installation, flags), cwd, process.env)
  return root && stamp ? { root, stamp } : undefined
}

/** The lockfile of about a dozen packages, or of a few and a pinned compiler. */
const LARGE_LOCKFILE_BYTES = 3000

function hasManyPackages(): boolean {
  const root = findProjectRoot(process.cwd())
  return root !== undefined && (statIfPresent(path.join(root, LOCKFILE_NAME))?.size ?? 0) > LARGE_LOCKFILE_BYTES
}

/** Runs an `install` or `ci` that has only switches. Returns false if the arguments need oclif. */
async function tryInstall(words: readonly string[], installation: Installation): Promise<boolean> {
  const flags = parseSwitches(INSTALL_FLAGS, words)
  if (flags === undefined) return false
  const stamp = flags.locked ? undefined : findStamp('install', flags, installation)?.stamp
  if (stamp) {
    for (const line of [...(stamp.links ?? []), ...stamp.remarks]) await printLine('stderr', line)
    await printLine('stdout', upToDate(stamp.packages))
  } else {
    if (hasManyPackages()) await startEarlyWorker()
    const { installAndReport } = await import('./direct.js')
    await installAndReport(flags, installation)
  }
  return true
}

/** Starts a build whose stamp still holds. Returns false if there is more to do, or if the arguments need oclif. */
async function tryBuild(
  command: keyof typeof BUILD_COMMANDS,
  words: readonly string[],
  installation: Installation,
): Promise<boolean> {
  const split = splitBuildArguments(words)
  const { own, passed } = split
  const flags = parseSwitches(BUILD_FLAGS, own)
  if (!flags || movesPackages(split) || beforeSeparator(words).some(isHelpFlag)) return false
  // A stamp is a file in the project, which could name any program as its compiler.
  if (flags.sandbox || wantsSandbox(process.env)) return false
  const { root, stamp } = findStamp('build', flags, installation) ?? {}
  if (root === undefined || stamp?.launch === undefined) return false
  for (const line of stamp.links ?? []) await printLine('stderr', line)
  if (stamp.sources && !sourcesAreUnchanged(stamp, process.env)) {
    const { refreshSources } = await import('./direct.js')
    await refreshSources(root, stamp, stamp.sources, flags)
  } else if (stamp.sources && process.env.ZPM_DEBUG) await printLine('stderr', 'Parsed 0 source files')
  const call = { launch: stamp.launch, folder: process.cwd(), args: [...BUILD_COMMANDS[command], ...passed] }
  await runCompiler(call.launch, call.args, call.folder, async () => {
    const { BuildRun } = await withUserStandIns(() => import('./index.js'))
    return new BuildRun(BUILD_COMMANDS[command], split, flags, installation).rescue([call])
  })
  return true
}

/** Runs a command of Zig's. Returns false for `build`, and for zpm's own help. A shim puts `--` first. */
async function tryZig(words: readonly string[], installation: Installation): Promise<boolean> {
  const isShim = words[0] === '--'
  const args = isShim ? words.slice(1) : words
  if (args[0] === 'build' || isHelpFlag(words[0])) return false
  const { program } = stampKeyOf(installation, {})
  const known = wantsSandbox(process.env)
    ? undefined
    : knownCompiler(program, folderOfChoice(process.cwd()), process.env)
  if (known && args.length === 1 && args[0] === 'version' && verbosity() === 'normal') {
    await printLine('stdout', known.version)
    return true
  }
  const compiler = known ?? (await (await import('./direct.js')).chooseCompiler(args, isShim, installation))
  await runCompiler(launchOf(compiler), args)
  return true
}

async function tryWithoutOclif(
  [command = '', ...words]: readonly string[],
  installation: Installation,
): Promise<boolean> {
  if (command === 'zig' || command === 'zls') refuseProbe(words)
  if (command === 'zig') return tryZig(words, installation)
  if (command === 'install') return tryInstall(words, installation)
  if (command === 'ci') return tryInstall(['--locked', ...words], installation)
  return isBuildCommand(command) && tryBuild(command, words, installation)
}

/** A link to zpm that is called `zig` or `zls` acts as that shim. */
function commandInName(): readonly string[] {
  const called = path.basename(process.argv[1] ?? '', '.exe')
  const name = SHIM_NAMES.find((each) => each === called)
  return name ? SHIM_WORDS[name] : []
}

/** The program's entry. */
export async function main(words: readonly string[], installation: Installation): Promise<void> {
  postponeOptimizing()
  const given = [...commandInName(), ...words]
  let argv: readonly string[] = given
  try {
    argv = applyGlobalFlags(given)
    if (await tryWithoutOclif(argv, installation)) return
  } catch (error) {
    const { fail, tolerateClosedOutput } = await import('./direct.js')
    tolerateClosedOutput()
    return fail(error, beforeSeparator(given).includes('--json') && argv === given)
  }
  const { runProgram } = await withUserStandIns(() => import('./index.js'))
  await runProgram(argv, installation)
}
