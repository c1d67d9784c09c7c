import os from 'node:os'
import { handOff, type Launch } from '../toolchain/index.js'
import { printLines } from './output.js'

async function notesOnFailure({ failureNotes = [], sharedPackages = [] }: Launch): Promise<string[]> {
  const splits = sharedPackages.length > 0 ? (await import('./direct.js')).optionSplits(sharedPackages) : []
  return [...failureNotes, ...splits]
}

/** Runs the compiler, and ends zpm the way that it ended, so that a shell sees the same code or signal. */
export async function runCompiler(launch: Launch, args: readonly string[], cwd = process.cwd()): Promise<void> {
  const exit = await handOff(launch, args, cwd, process.env)
  process.exitCode = 'code' in exit ? exit.code : 128 + os.constants.signals[exit.signal]
  if ('signal' in exit) process.kill(process.pid, exit.signal)
  else if (exit.code !== 0)
    printLines(
      (await notesOnFailure(launch)).map((note) => `note: ${note}`),
      process.stderr,
    )
}
