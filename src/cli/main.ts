import fs from 'node:fs'
import path from 'node:path'
import { printable } from '../core/index.js'
import { findProjectRoot } from '../project/index.js'
import { describeCall, isUnchanged, readStamp, type Stamp } from '../sync/index.js'
import { BUILD_COMMANDS, INSTALL_SWITCHES, installSwitchesIn, splitBuildArguments } from './build-arguments.js'
import { becomeCompiler } from './exit.js'
import { type Installation, PROGRAM_FILE } from './installation.js'
import { postponeOptimizing } from './optimizer.js'
import { upToDate } from './summaries.js'

/** Arguments that change more than a stamp records, or that ask for help. */
const NEEDS_PARSING = /^(--help|-h|--build-file|--global-cache-dir|--link-mode.*)$/

/** Faster than `process.stdout`, which loads Node's streams. */
function say(descriptor: 1 | 2, lines: readonly string[]): void {
  try {
    for (const line of lines) fs.writeSync(descriptor, `${printable(line)}\n`)
  } catch {
    // Nobody is reading.
  }
}

function stampFor(
  kind: 'install' | 'build',
  own: readonly string[],
  installation: Installation,
): { root: string; stamp: Stamp } | undefined {
  const cwd = process.cwd()
  const root = findProjectRoot(cwd)
  const call = { ...installSwitchesIn(own), autoImport: !own.includes('--no-auto-import') }
  const stamp =
    root && readStamp(root, kind, describeCall(call, cwd, process.env), path.join(installation.root, PROGRAM_FILE))
  return root && stamp ? { root, stamp } : undefined
}

/** Runs an `install` or `ci` that has only plain switches. Returns false for any other call. */
async function installDirectly(
  [command = '', ...rest]: readonly string[],
  installation: Installation,
): Promise<boolean> {
  if (!['install', 'ci'].includes(command) || !rest.every((flag) => INSTALL_SWITCHES.includes(flag))) return false
  const switches = installSwitchesIn(rest)
  const locked = command === 'ci' || switches.locked
  const { stamp } = (locked ? undefined : stampFor('install', rest, installation)) ?? {}
  if (stamp) {
    say(2, stamp.remarks)
    say(1, [upToDate(stamp.packages)])
  } else {
    const { runInstall } = await import('./direct.js')
    await runInstall({ ...switches, locked }, installation)
  }
  return true
}

/** Starts a build whose stamp still holds. Returns false if there is more to do. */
async function buildFromStamp(
  [command = '', ...rest]: readonly string[],
  installation: Installation,
): Promise<boolean> {
  if (!Object.hasOwn(BUILD_COMMANDS, command) || rest.some((word) => NEEDS_PARSING.test(word))) return false
  const { own, passed } = splitBuildArguments(rest)
  const { root, stamp } = stampFor('build', own, installation) ?? {}
  if (root === undefined || stamp?.launch === undefined) return false
  if (stamp.sources && !isUnchanged(stamp.sources.watched)) {
    const { refreshSources } = await import('./direct.js')
    if (!(await refreshSources(root, stamp, stamp.sources.plan, installSwitchesIn(own).locked))) return true
  } else if (stamp.sources && process.env.ZPM_DEBUG) say(2, ['Parsed 0 source files'])
  await becomeCompiler(stamp.launch, [...BUILD_COMMANDS[command as keyof typeof BUILD_COMMANDS], ...passed])
  return true
}

/** The program's entry. It is bundled apart, so that a project with nothing to do loads no library. */
export async function main(argv: readonly string[], installation: Installation): Promise<void> {
  postponeOptimizing()
  // Whatever went wrong, the full program meets it again and explains it.
  for (const shortcut of [installDirectly, buildFromStamp])
    if (await shortcut(argv, installation).catch(() => false)) return
  await (await import('./index.js')).runProgram(argv, installation)
}
