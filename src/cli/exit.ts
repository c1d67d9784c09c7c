import os from 'node:os'
import type { Exit } from '../toolchain/index.js'

/** Ends zpm the way that the compiler ended, so that a shell sees the same code or signal. */
export function exitLike(exit: Exit): void {
  process.exitCode = 'code' in exit ? exit.code : 128 + os.constants.signals[exit.signal]
  if ('signal' in exit) process.kill(process.pid, exit.signal)
}
