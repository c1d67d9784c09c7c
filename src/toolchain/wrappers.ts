/**
 * A `zig` may be a wrapper that starts zpm, which would find that `zig` again. See docs/reference/shims.md#your-own-shim.
 * A wrapper may clear the environment or drop arguments, so each sign travels in more than one way.
 */
import fs from 'node:fs'
import path from 'node:path'
import { type Environment, isRunning, statIfPresent, unlessFault, ZpmError } from '../core/index.js'

/** A real compiler is far larger. */
const SMALLEST_COMPILER_BYTES = 20_000_000
const LARGEST_SHIM_BYTES = 200_000

/** Every shim that zpm writes holds this text. */
export const SHIM_MARK = 'Written by `zpm shim install`'

/** Comes last when zpm asks a wrapper for its version. Zig and ZLS ignore it. */
export const PROBE_ARGUMENT = '--asked-by-zpm'
/** What a zpm prints when it finds that it is the one being asked. */
export const PROBE_ANSWER = 'This program leads back to zpm'

/** Such a program may start another version tomorrow. Some version managers link `zig` to their own large executable. */
export function isWrapper(executable: string): boolean {
  if ((statIfPresent(executable)?.size ?? 0) < SMALLEST_COMPILER_BYTES) return true
  return fs.lstatSync(executable).isSymbolicLink() && !/zig/i.test(path.basename(fs.realpathSync(executable)))
}

/** False for a file that is too large to be a shim, or that cannot be read. */
export function shimHolds(file: string, text: string): boolean {
  const holds = (): boolean | undefined => {
    const stats = statIfPresent(file)
    return stats?.isFile() && stats.size < LARGEST_SHIM_BYTES && fs.readFileSync(file).includes(text)
  }
  return unlessFault(['EACCES', 'EPERM', 'ELOOP'], holds) === true
}

/** Of this process, then of its parent, and so on. Empty where there is no /proc. */
function commandLines(): string[] {
  const lines: string[] = []
  try {
    for (let pid = 'self'; pid !== '0'; ) {
      lines.push(fs.readFileSync(`/proc/${pid}/cmdline`, 'latin1'))
      pid = /^PPid:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? '0'
    }
  } catch {
    // The rest are hidden, or have ended.
  }
  return lines
}

export const probeVariables = (): Record<string, string> => ({ ZPM_ASKED_BY: String(process.pid) })

function answerProbe(): never {
  // A wrapper may hide or capture either stream.
  for (const stream of [1, 2]) unlessFault(['EPIPE', 'EBADF'], () => fs.writeSync(stream, `${PROBE_ANSWER}\n`))
  throw new ZpmError('COMPILER_UNAVAILABLE', 'Another zpm took this one for Zig or ZLS')
}

/** Fails if another zpm started this one to learn the version of a `zig` or `zls`. A server that outlives it keeps the variable. */
export function refuseProbe(args: readonly string[]): void {
  const asker = Number(process.env.ZPM_ASKED_BY)
  if (args.at(-1) === PROBE_ARGUMENT || (asker > 0 && isRunning(asker))) answerProbe()
}

/** As `refuseProbe`, and it also looks at the arguments of the wrapper above this process, which takes longer. */
export function refuseHiddenProbe(): void {
  refuseProbe([])
  if (commandLines().some((line) => line.endsWith(`version\0${PROBE_ARGUMENT}\0`))) answerProbe()
}

const wrappersIn = (env: Environment): string[] => env.ZPM_WRAPPERS?.split('\n') ?? []

/** Tells a zpm that this compiler starts which wrappers it is inside. */
export function entryVariables(executable: string, env: Environment): Record<string, string> {
  return isWrapper(executable) ? { ZPM_WRAPPERS: [...wrappersIn(env), executable].join('\n') } : {}
}

/** How often zpm has gone through this wrapper on the way to this process. The same command above it counts too. */
export function timesInside(wrapper: string, env: Environment): number {
  const [own, ...above] = commandLines()
  return Math.max(
    wrappersIn(env).filter((each) => each === wrapper).length,
    above.filter((line) => line === own).length,
  )
}
