import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { type Environment, recordUnwatchableInput, traceStart, withVariables, ZpmError } from '../core/index.js'
import { parseZon } from '../manifest/index.js'
import type { Compiler } from './compiler.js'
import { cannotStart, compilerEnvironment, type Launch, launchOf, runCaptured } from './start.js'
import {
  isWrapper,
  PROBE_ANSWER,
  PROBE_ARGUMENT,
  probeVariables,
  SHIM_MARK,
  shimHolds,
  timesInside,
} from './wrappers.js'

/** A build may start zpm, and that build again. Any deeper, it is the wrapper that does so. */
const DEEPEST_NESTING = 2

class LeadsToZpm extends ZpmError {
  constructor(executable: string) {
    super('COMPILER_UNAVAILABLE', `${executable} is no Zig compiler: it starts zpm`)
  }
}

/** Runs a short compiler command and returns what it printed. */
function runQuietly(launch: Launch, args: readonly string[], cwd: string, given: Environment): string {
  const env = withVariables(compilerEnvironment(launch, given), probeVariables())
  traceStart(launch.executable, args)
  const options = { cwd, env, encoding: 'utf8', timeout: 300_000 } as const
  const { error, status, stdout, stderr } = spawnSync(launch.executable, args, options)
  if (`${stdout}${stderr}`.includes(PROBE_ANSWER)) throw new LeadsToZpm(launch.executable)
  if (error || status !== 0)
    throw cannotStart(launch.executable, error ?? `\`zig ${args[0]}\` failed. ${stderr.trim()}`)
  return stdout
}

/** Has the compiler write its template into `cwd`. From 0.17 on, it first compiles the program that does so. */
export async function writeTemplate(launch: Launch, cwd: string, env: Environment): Promise<void> {
  const { code, stderr } = await runCaptured(launch, ['init'], cwd, env)
  if (code !== 0) throw cannotStart(launch.executable, `\`zig init\` failed. ${stderr.trim()}`)
}

/** Whether the build in `folder` may have this step, when it is called with `args`. Only Zig can tell. */
export async function hasStep(
  launch: Launch,
  folder: string,
  step: string,
  env: Environment,
  args: readonly string[] = ['build'],
): Promise<boolean> {
  const { code, stdout } = await runCaptured(launch, args.toSpliced(1, 0, '--list-steps'), folder, env)
  return code !== 0 || stdout.split('\n').some((line) => line.trim().split(/\s/)[0] === step)
}

function versionOf(executable: string, args: readonly string[], cwd: string, env: Environment): string {
  const version = runQuietly({ executable, variables: {} }, ['version', ...args], cwd, env).trim()
  if (!/^\d+\.\d+\.\d+([-+]\S+)?$/.test(version)) throw cannotStart(executable, '`version` printed no version')
  return version
}

export function compilerAt(executable: string, cwd: string, env: Environment): Compiler {
  if (isWrapper(executable)) recordUnwatchableInput()
  return { executable, version: versionOf(executable, [], cwd, env) }
}

/** Undefined if `work` fails for another reason than that it has reached zpm. */
function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch (error) {
    if (error instanceof LeadsToZpm || !(error instanceof ZpmError)) throw error
    return undefined
  }
}

function wrappedCompiler(executable: string, cwd: string, env: Environment): Compiler {
  const depth = timesInside(executable, env)
  if (depth > DEEPEST_NESTING) throw new LeadsToZpm(executable)
  const version =
    unlessRefused(() => versionOf(executable, [PROBE_ARGUMENT], cwd, env)) ?? versionOf(executable, [], cwd, env)
  // A wrapper may give only some commands to zpm, such as `build`. From inside it, zpm starts the Zig behind it.
  const behind = depth > 0 ? unlessRefused(() => locate({ executable, version }, cwd, env)) : undefined
  return behind ?? { executable, version }
}

/** As `compilerAt`, for a program of the user's. Undefined if that is a shim which starts zpm. */
export function compilerUnlessShim(executable: string, cwd: string, env: Environment): Compiler | undefined {
  if (shimHolds(executable, SHIM_MARK)) return undefined
  let isSteady = !isWrapper(executable)
  try {
    return isSteady ? compilerAt(executable, cwd, env) : wrappedCompiler(executable, cwd, env)
  } catch (error) {
    if (!(error instanceof LeadsToZpm)) throw error
    // A version manager's shim may reach zpm only because it has no Zig for this folder yet.
    isSteady ||= shimHolds(executable, 'zpm')
    return undefined
  } finally {
    if (!isSteady) recordUnwatchableInput()
  }
}

/** Whether another program than Zig, which answers `--version`, is a shim that starts zpm. */
export function leadsToZpm(executable: string, cwd: string, env: Environment): boolean {
  if (shimHolds(executable, SHIM_MARK) || timesInside(executable, env) > DEEPEST_NESTING) return true
  try {
    unlessRefused(() => runQuietly({ executable, variables: {} }, ['--version', PROBE_ARGUMENT], cwd, env))
    return false
  } catch (error) {
    if (error instanceof LeadsToZpm) return true
    throw error
  }
}

/** `zig env` prints ZON from 0.15 on and JSON before. Empty for any other text. */
function factsIn(printed: string): ReadonlyMap<string, unknown> {
  try {
    const facts: unknown = printed.startsWith('.') ? parseZon(Buffer.from(printed), '`zig env`') : JSON.parse(printed)
    return facts instanceof Map ? facts : new Map(Object.entries(facts ?? {}))
  } catch {
    return new Map()
  }
}

/** Where the compiler really is, behind any shim. */
export function locate(compiler: Compiler, cwd: string, env: Environment): Required<Compiler> {
  if (compiler.libraryFolder) return { ...compiler, libraryFolder: compiler.libraryFolder }
  const printed = runQuietly(launchOf(compiler), ['env'], cwd, env)
  const facts = factsIn(printed)
  const pathAt = (key: string): string | undefined => {
    const value: unknown = facts.get(key)
    return typeof value === 'string' ? path.resolve(cwd, value) : undefined
  }
  const libraryFolder = pathAt('lib_dir')
  if (libraryFolder === undefined) throw cannotStart(compiler.executable, '`zig env` names no library folder')
  return { ...compiler, executable: pathAt('zig_exe') ?? compiler.executable, libraryFolder }
}

export function libraryFolderOf(compiler: Compiler, cwd: string, env: Environment): string {
  return locate(compiler, cwd, env).libraryFolder
}
