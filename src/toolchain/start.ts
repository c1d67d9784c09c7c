import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process'
import fs from 'node:fs'
import {
  childEnvironment,
  type Environment,
  messageOf,
  redact,
  tethered,
  traceStart,
  unlessFault,
  withVariables,
  ZpmError,
} from '../core/index.js'
import { timeBuild } from './build-times.js'
import type { Compiler } from './compiler.js'
import { signalTree, watchGroup } from './descendants.js'
import type { Probation } from './probation.js'
import { entryVariables } from './wrappers.js'

/** A package that several entries lead to. Each use has the dependent's label, its build script and its key. */
export interface SharedPackage {
  name: string
  uses: { by: string; script: string; key: string }[]
}

/** Where a build prints: to the user's terminal, to stderr alone, or to pipes that the caller reads. */
export type Audience = 'user' | 'stderr' | 'caller'

export interface Running {
  child: ChildProcess
  /** Sends a signal to every process of the build, unless it came to zpm's whole group and so has reached them. */
  passOn(signal: NodeJS.Signals, cameToGroup: boolean): void
}

/** Starts a compiler in the sandbox, where it ends with zpm. */
export interface Confinement {
  start(args: readonly string[], cwd: string, env: Environment, audience: Audience): Running
  /** What to grant, after a failure that the user has seen. */
  notes(): string[]
}

export interface Launch {
  executable: string
  /** Added to the environment that zpm was given. */
  variables: Record<string, string>
  /** The project's `zig-pkg/`, if the build must take its packages from there. */
  tree?: string
  /** The absolute path of `build.zig`, if a build must name it. A `--build-file` of the caller's wins. */
  buildFile?: string
  /** Shown if the compiler fails: causes that its own message would not name. */
  failureNotes?: readonly string[]
  /** Looked into only if the compiler fails, since that means parsing build scripts. */
  sharedPackages?: readonly SharedPackage[]
  /** Files to delete if the compiler fails, because a run without them may do better. */
  staleOnFailure?: readonly string[]
  probation?: Probation
  /** Gets the time at which each build begins and ends, unless it is confined: what that one writes is not trusted. */
  timesFile?: string
  /** Set if the build has projects with auto-imports: their roots, and whether their blocks may be written. */
  autoImports?: { roots: readonly string[]; writes: boolean }
  /** Set under `--sandbox`. No stamp can hold such a launch. */
  confinement?: Confinement
}

export type Exit = { code: number } | { signal: NodeJS.Signals }

const FORWARDED: NodeJS.Signals[] =
  process.platform === 'win32' ? ['SIGINT', 'SIGBREAK'] : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']

/** Time for a sender that signals processes one by one to reach the rest of the group. */
const GROUP_GRACE_MS = 150

export function launchOf(compiler: Compiler): Launch {
  const variables: Launch['variables'] = compiler.libraryFolder ? { ZIG_LIB_DIR: compiler.libraryFolder } : {}
  return { executable: compiler.executable, variables }
}

/** A build runs the scripts of every dependency, so it gets none of zpm's credentials. */
export function compilerEnvironment(launch: Launch, env: Environment): Environment {
  const isSecret = (name: string, value = ''): boolean =>
    name === 'ZPM_AUTH' || (name.startsWith('ZPM_') && redact(value) !== value)
  const movesTree = (name: string): boolean => launch.tree !== undefined && name === 'ZIG_LOCAL_PKG_DIR'
  const passed = Object.entries(childEnvironment(env, 'ZIG_')).filter(
    ([name, value]) => !isSecret(name.toUpperCase(), value) && !movesTree(name.toUpperCase()),
  )
  return withVariables(Object.fromEntries(passed), launch.variables)
}

export function cannotStart(executable: string, cause: unknown): ZpmError {
  return new ZpmError('COMPILER_UNAVAILABLE', `Cannot run ${executable} as a Zig compiler: ${messageOf(cause)}`, {
    hint: 'Give --zig or ZPM_ZIG a version such as 0.15.2, or the path of a zig executable',
    cause,
  })
}

const STREAMS: Record<Audience, StdioOptions> = {
  user: 'inherit',
  stderr: ['ignore', 2, 2],
  caller: ['ignore', 'pipe', 'pipe'],
}

/** Every run of a build script starts here. One that is not the user's own ends with zpm. */
function start(launch: Launch, given: readonly string[], cwd: string, env: Environment, audience: Audience): Running {
  const args =
    launch.buildFile && given[0] === 'build' ? given.toSpliced(1, 0, '--build-file', launch.buildFile) : given
  if (launch.confinement) return launch.confinement.start(args, cwd, env, audience)
  traceStart(launch.executable, args)
  const variables = withVariables(compilerEnvironment(launch, env), entryVariables(launch.executable, env))
  const options = { cwd, env: variables, stdio: STREAMS[audience] }
  const begin = (): ChildProcess => spawn(launch.executable, args, options)
  const noteEnd = timeBuild(launch.timesFile, args)
  const child = (audience === 'user' ? begin() : tethered(begin)).once('exit', noteEnd)
  return {
    child,
    passOn(signal, cameToGroup) {
      if (!cameToGroup && child.pid !== undefined) signalTree(child.pid, signal)
    },
  }
}

/** Runs the compiler for the user, on zpm's own terminal. */
export function handOff(launch: Launch, args: readonly string[], cwd: string, env: Environment): Promise<Exit> {
  return exitOf(start(launch, args, cwd, env, 'user'), launch)
}

/** Runs a build whose outcome zpm needs. It prints to stderr, which keeps stdout for the result. */
export function runOwnBuild(launch: Launch, args: readonly string[], cwd: string, env: Environment): Promise<Exit> {
  return exitOf(start(launch, args, cwd, env, 'stderr'), launch)
}

/** Causes of a failed build that the compiler's own message would not name. */
export function failureNotesOf({ failureNotes = [], confinement }: Launch): string[] {
  return [...failureNotes, ...(confinement?.notes() ?? [])]
}

/** Of each stream. The first errors are the ones that count. */
const MAX_CAPTURED_CHARACTERS = 8 * 2 ** 20

/**
 * Runs a command that ends with zpm, and gives what it printed. `code` is null if a signal ended it. `tidy` is called
 * at its end, or before a signal ends zpm. `echo` gets both streams as they come.
 */
export function runCaptured(
  launch: Launch,
  args: readonly string[],
  cwd: string,
  env: Environment,
  tidy: () => void = () => {},
  echo?: (text: string) => void,
): Promise<{ code: number | null; stdout: string; stderr: string }> {
  const finish = (signal?: NodeJS.Signals): void => {
    for (const each of FORWARDED) process.off(each, finish)
    tidy()
    if (signal) process.kill(process.pid, signal)
  }
  for (const signal of FORWARDED) process.on(signal, finish)
  return new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    const { child } = start(launch, args, cwd, env, 'caller')
    const printed = { stdout: '', stderr: '' }
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream]?.setEncoding('utf8').on('data', (text: string) => {
        if (printed[stream].length < MAX_CAPTURED_CHARACTERS) printed[stream] += text
        echo?.(text)
      })
    }
    child.on('error', (cause) => reject(cannotStart(launch.executable, cause)))
    child.on('close', (code) => resolve({ code, ...printed }))
  }).finally(() => finish())
}

/** Until the compiler ends, a signal to zpm reaches every process of the build exactly once. */
function exitOf({ child, passOn }: Running, launch: Launch): Promise<Exit> {
  const forward = (signal: NodeJS.Signals): void => {
    const seenByGroup = groupSignal
    groupSignal = watchGroup()
    setTimeout(async () => {
      const cameToGroup = (await seenByGroup()) === signal
      if (child.exitCode === null && child.signalCode === null) passOn(signal, cameToGroup)
    }, GROUP_GRACE_MS)
  }
  for (const signal of FORWARDED) process.on(signal, forward)
  let groupSignal = watchGroup()
  return new Promise<Exit>((resolve, reject) => {
    child.on('error', (cause) => reject(cannotStart(launch.executable, cause)))
    child.on('close', (code, signal) => resolve(signal ? { signal } : { code: code ?? 1 }))
  }).finally(() => {
    for (const signal of FORWARDED) process.off(signal, forward)
    for (const file of child.exitCode === 0 ? [] : (launch.staleOnFailure ?? []))
      unlessFault(['EACCES', 'EPERM', 'EROFS'], () => fs.rmSync(file, { force: true }))
    return groupSignal()
  })
}
