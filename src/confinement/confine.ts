/** See docs/reference/sandbox.md. */
import fs from 'node:fs'
import path from 'node:path'
import tty from 'node:tty'
import { beforeSeparator, type Environment, messageOf, unlessCacheFails, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { openSandbox, type Sandbox } from '../sandbox/index.js'
import {
  type Audience,
  type Compiler,
  type Confinement,
  compilerEnvironment,
  type Launch,
  launchOf,
  type PackageLookup,
  packageLookup,
  type Running,
  spareFolders,
  type TreeBuild,
} from '../toolchain/index.js'
import { adviceFor } from './advice.js'
import { cachesIn, confinedCache } from './caches.js'
import { watchForLinks } from './planted.js'
import { type Granted, grantedBy, readableFolders, writableFolder } from './reach.js'
import { relay } from './terminal.js'

/** What one member's build is made of. */
export interface BuildPlace {
  root: string
  /** Set if it has fetched packages. */
  packages?: TreeBuild
  /** The packages that are folders of the user's. */
  folders: readonly string[]
}

/** Errors come last. */
const KEPT_OUTPUT_BYTES = 2 ** 20

/** The value that Zig would take for a flag. */
function flagValue(args: readonly string[], ...names: string[]): string | undefined {
  const words = beforeSeparator(args)
  const at = words.findLastIndex((word) => names.includes(word))
  return at < 0 ? undefined : words[at + 1]
}

class ConfinedBuild implements Confinement {
  readonly lookup: PackageLookup
  private readonly caches: string[]
  private readonly top: string
  private readonly granted: Granted
  private readonly read: string[]
  private advice: () => string[] = () => []

  constructor(
    private readonly context: Context,
    private readonly sandbox: Sandbox,
    private readonly compiler: Compiler,
    private readonly place: BuildPlace,
  ) {
    const { settings, workspace } = context
    this.top = workspace?.root ?? place.root
    this.granted = grantedBy(settings.sandbox_allow)
    const cache = confinedCache(settings, this.top)
    const readable = readableFolders(context, this.top, place.folders, this.granted)
    const { variables, write } = cachesIn(cache, compiler.version, place.root)
    const spare = spareFolders(settings.cache_dir, context.env)
    const lookup = place.packages && packageLookup(compiler.version, place.packages, variables, spare)
    const links = Object.values(lookup?.variables ?? {})
    this.read = [this.top, cache, ...links, ...readable, ...this.granted.read]
    this.caches = write
    this.lookup = { ...lookup, variables: { ...variables, ...lookup?.variables } }
    // For `cache prune`, which goes by the time of the last use.
    fs.mkdirSync(cache, { recursive: true })
    fs.utimesSync(cache, new Date(), new Date())
  }

  notes(): string[] {
    return this.advice()
  }

  start(args: readonly string[], cwd: string, env: Environment, audience: Audience): Running {
    const { context, sandbox, granted, top, read } = this
    const named = flagValue(args, '--prefix', '-p')
    const prefix = named === undefined ? path.join(this.place.root, 'zig-out') : path.resolve(cwd, named)
    const outputs = [prefix, ...granted.write].map((folder) =>
      writableFolder(context, top, sandbox.realCompiler, folder),
    )
    const isNew = !fs.existsSync(prefix)
    const sweeps = outputs.map(watchForLinks)
    const passed = compilerEnvironment(launchOf(this.compiler), env)
    const hasColour = audience !== 'caller' && tty.isatty(2) && !env.NO_COLOR
    const started = sandbox.start({
      program: this.compiler.executable,
      // Zig sees a pipe. A `--color` of the user's comes later, and wins.
      args: hasColour ? args.toSpliced(1, 0, '--color', 'on') : args,
      cwd,
      variables: {
        // Each project starts with an empty cache, where Zig 0.16 and later build their own tools: so in seconds, not minutes.
        ZIG_DEBUG_CMD: '1',
        ...Object.fromEntries(
          granted.env.flatMap((name) => (passed[name] === undefined ? [] : [[name, passed[name]]])),
        ),
        ...this.lookup.variables,
      },
      read,
      write: [...outputs, ...this.caches],
      network: granted.network,
      hasInput: audience === 'user' && !tty.isatty(0),
    })
    const { child } = started
    child.on('close', () => {
      for (const sweep of sweeps) this.removeLinks(sweep)
      if (isNew && named === undefined) unlessCacheFails(() => fs.rmdirSync(prefix))
    })
    if (audience === 'caller') return started
    let errors = Buffer.alloc(0)
    child.stderr.on('data', (chunk: Buffer) => {
      errors = Buffer.concat([errors, chunk]).subarray(-KEPT_OUTPUT_BYTES)
    })
    this.advice = () => adviceFor(errors.toString(), { cwd, top, reachable: read })
    relay(child.stdout, audience === 'user' ? process.stdout : process.stderr)
    relay(child.stderr, process.stderr)
    return started
  }

  private removeLinks(sweep: () => string[]): void {
    const { reporter } = this.context
    try {
      for (const link of sweep()) reporter.warn(`Removed ${link}, a link that leads out of the build's output`)
    } catch (error) {
      reporter.warn(`The build's output may hold links that lead out of it. zpm could not look: ${messageOf(error)}`)
    }
  }
}

/** How to start the compiler so that the whole build is confined. Throws where there is no sandbox. */
export async function confine(context: Context, compiler: Compiler, place: BuildPlace): Promise<Launch> {
  const opened = await openSandbox(context, compiler)
  if ('reason' in opened) {
    throw new ZpmError('SANDBOX_UNAVAILABLE', `Cannot confine the build: ${opened.reason}`, {
      hint: 'Build on a machine that has a sandbox. If you trust every build script, leave out --sandbox and ZPM_SANDBOX',
    })
  }
  const confinement = new ConfinedBuild(context, opened.sandbox, compiler, place)
  const { executable, variables } = launchOf(compiler)
  const { lookup } = confinement
  return { ...lookup, executable, variables: { ...variables, ...lookup.variables }, confinement }
}
