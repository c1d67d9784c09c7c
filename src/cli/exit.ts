import os from 'node:os'
import { beforeSeparator } from '../core/index.js'
import { failureNotesOf, handOff, isInDoubt, type Launch, noteBuilt } from '../toolchain/index.js'
import { printLines } from './output.js'

async function notesOnFailure(launch: Launch): Promise<string[]> {
  const { sharedPackages = [] } = launch
  const splits = sharedPackages.length > 0 ? (await import('./direct.js')).optionSplits(sharedPackages) : []
  const homes = launch.autoImports ? await (await import('./direct.js')).notesOnMissingNames(launch) : []
  return [...failureNotesOf(launch), ...splits, ...homes]
}

export function printNotes(notes: readonly string[]): void {
  printLines(
    notes.map((note) => `note: ${note}`),
    process.stderr,
  )
}

/**
 * Runs the compiler, and ends zpm the way that it ended, so that a shell sees the same code or signal. `rescue` is called
 * if a failure may be the compiler's fault, and says whether it has built again.
 */
export async function runCompiler(
  launch: Launch,
  args: readonly string[],
  cwd = process.cwd(),
  rescue?: () => Promise<boolean>,
): Promise<void> {
  const isWatching = launch.autoImports?.writes && beforeSeparator(args).includes('--watch')
  const exit = await (isWatching ? (await import('./direct.js')).watchWithBlocks : handOff)(
    launch,
    args,
    cwd,
    process.env,
  )
  process.exitCode = 'code' in exit ? exit.code : 128 + os.constants.signals[exit.signal]
  if ('signal' in exit) process.kill(process.pid, exit.signal)
  else if (exit.code === 0) noteBuilt(launch.probation, args)
  else if (!(isInDoubt(launch.probation, args) && (await rescue?.()))) printNotes(await notesOnFailure(launch))
}
