import { type ExecFileException, execFile } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import {
  clockLimitMs,
  type Environment,
  limiter,
  tethered,
  traceStart,
  withResourceLimits,
  withThreadStacks,
} from '../../core/index.js'
import type { Compiler } from '../compiler.js'
import { signalTree } from '../descendants.js'
import { compilerEnvironment, launchOf } from '../start.js'
import { isOutOfMemory, parseDiagnostics } from './diagnostics.js'
import { type Finding, findingOf, noAnswer } from './findings.js'
import type { Packages } from './packages.js'
import type { Probe } from './probes.js'

/** Of processor time where that can be limited, so that a busy machine gets the same verdict. */
const TIME_LIMIT_SECONDS = 60
const MAX_OUTPUT_BYTES = 8 * 2 ** 20
const MEMORY_LIMIT_GIB = 3

/** The compiler's command line has no way to quote a name. */
const PLAIN_NAME = /^\w[\w.+/-]*$/
const RESERVED_NAMES = ['std', 'builtin', 'root']

/** Shared by all checks. A compiler analyses on one thread. */
const inTurn = limiter(Math.min(4, os.availableParallelism()))

/** Runs the compiler in the sandbox. `failure` says why it did not succeed. */
export type ConfinedCheck = (
  compiler: Compiler,
  run: {
    args: readonly string[]
    cwd: string
    variables: Record<string, string>
    /** The folders of the packages. */
    read: readonly string[]
    write: readonly string[]
    bounds: { seconds: number; memoryBytes: number; outputBytes: number }
    signal: AbortSignal
  },
) => Promise<{ output: string; failure: string | undefined }>

export interface Workplace {
  /** An empty folder, which the caller removes. */
  scratch: string
  zigCache: string
  confined?: ConfinedCheck
}

/** The runs of one compiler on one package. */
export class Analysis {
  /** Set if a run ended for a reason that may not come back, so that the verdict must not be kept. */
  wasCutShort = false
  private readonly stopping = new AbortController()
  private readonly runs: Promise<unknown>[] = []
  /** In the order in which the runs were asked for. */
  private readonly finished: (Finding[] | undefined)[] = []

  constructor(
    readonly packages: Packages,
    private readonly compiler: Compiler,
    private readonly workplace: Workplace,
    private readonly env: Environment,
  ) {}

  /** Starts when a core is free. A run that gives no answer has one finding, whose cause is `missing`. */
  run(probe: Probe): Promise<Finding[]> {
    const index = this.runs.length
    const folder = path.join(this.workplace.scratch, String(index))
    const findings = inTurn(async () => (this.stopping.signal.aborted ? [] : this.compile(probe, folder)))
    const keep = (found: Finding[]): void => {
      this.finished[index] = found
    }
    this.runs.push(findings.then(keep, () => {}))
    return findings
  }

  /** All findings of the first run that has one with this text. The functions probe, whose other errors may mean nothing, is last. */
  findingsBeside(text: string): Finding[] {
    return this.finished.find((findings) => findings?.some((finding) => finding.text === text)) ?? []
  }

  /** Ends the compilers that still run, and waits until they are gone. */
  async stop(): Promise<void> {
    this.stopping.abort()
    await Promise.all(this.runs)
  }

  private async compile(probe: Probe, folder: string): Promise<Finding[]> {
    const { scratch } = this.workplace
    fs.mkdirSync(folder)
    const args = [
      ...[
        probe.command,
        '-fno-emit-bin',
        probe.takeAnswer ? '-fno-reference-trace' : '-freference-trace=24',
        '--color',
        'off',
      ],
      ...['--cache-dir', path.join(folder, 'cache')],
      ...(probe.linksLibc ? ['-lc'] : []),
      ...writeModules(probe, folder),
    ]
    const { output, failure } = await this.start(args, folder)
    const { executable, libraryFolder = path.join(path.dirname(executable), 'lib') } = this.compiler
    const layout = { packages: this.packages, scratch, zigLibrary: libraryFolder }
    const diagnostics = parseDiagnostics(output, folder)
    if (diagnostics.some(isOutOfMemory)) {
      // Its other errors may follow from that one.
      this.wasCutShort = true
      return [noAnswer(`Zig ran out of memory. The check gives it at most ${MEMORY_LIMIT_GIB} GiB`)]
    }
    const findings = diagnostics
      .filter(({ message }) => !probe.takeAnswer?.(message))
      .map((diagnostic) => findingOf(diagnostic, layout))
    if (failure === undefined || diagnostics.some(({ place }) => place) || this.stopping.signal.aborted) return findings
    this.wasCutShort = true
    return [findings[0] ?? noAnswer(failure)]
  }

  private start(args: string[], cwd: string): Promise<{ output: string; failure: string | undefined }> {
    const { signal } = this.stopping
    const launch = launchOf(this.compiler)
    // At the first `@cImport`, Zig 0.16 builds a C translator: in seconds as a debug build, and otherwise in minutes.
    const variables = { ZIG_GLOBAL_CACHE_DIR: this.workplace.zigCache, ZIG_DEBUG_CMD: '1' }
    const { confined, scratch, zigCache } = this.workplace
    if (confined) {
      const bounds = {
        seconds: TIME_LIMIT_SECONDS,
        memoryBytes: MEMORY_LIMIT_GIB * 2 ** 30,
        outputBytes: MAX_OUTPUT_BYTES,
      }
      const read = this.packages.all.map(({ folder }) => folder)
      return confined(this.compiler, { args, cwd, variables, read, write: [scratch, zigCache], bounds, signal })
    }
    const env = { ...compilerEnvironment(launch, this.env), ...variables }
    const [program, words] = withResourceLimits(
      { bytes: withThreadStacks(MEMORY_LIMIT_GIB * 2 ** 30), seconds: TIME_LIMIT_SECONDS },
      launch.executable,
      args,
    )
    return new Promise((resolve) => {
      let isLate = false
      traceStart(launch.executable, args)
      const finish = (error: ExecFileException | null, _: string, output: string): void => {
        clearTimeout(timer)
        signal.removeEventListener('abort', end)
        const failure =
          isLate || error?.signal === 'SIGXCPU'
            ? `Zig took more than ${TIME_LIMIT_SECONDS} seconds`
            : `Zig stopped with ${error?.signal ?? error?.code}`
        resolve({ output, failure: error ? failure : undefined })
      }
      const child = tethered(() => execFile(program, words, { cwd, env, maxBuffer: MAX_OUTPUT_BYTES }, finish))
      // The executable may be a shim, whose compiler would outlive it.
      const end = (): void => {
        if (child.pid !== undefined && child.exitCode === null) signalTree(child.pid, 'SIGKILL')
      }
      const timer = setTimeout(() => {
        isLate = true
        end()
      }, clockLimitMs(TIME_LIMIT_SECONDS))
      signal.addEventListener('abort', end)
    })
  }
}

/** Writes the modules that zpm generates into `folder`, and returns the arguments that declare all of them. */
function writeModules({ main }: Probe, folder: string): string[] {
  const modules = [main]
  const args: string[] = []
  for (const [index, { root, imports, includeFolders = [] }] of modules.entries()) {
    for (const [name, module] of imports) {
      if (!PLAIN_NAME.test(name) || RESERVED_NAMES.includes(name)) continue
      if (!modules.includes(module)) modules.push(module)
      args.push('--dep', `${name}=module${modules.indexOf(module)}`)
    }
    const file = 'file' in root ? root.file : path.join(folder, `generated${index}.zig`)
    if ('text' in root) fs.writeFileSync(file, root.text)
    args.push(...includeFolders.map((each) => `-I${each}`), `-Mmodule${index}=${file}`)
  }
  return args
}
