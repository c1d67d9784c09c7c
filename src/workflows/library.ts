/** The library entry point. Everything exported here is kept working in every later release, so add with care. */
import { withContext } from '../context/index.js'
import { DEFAULT_LIMITS, type InstallResult, SILENT_REPORTER, toZpmError } from '../core/index.js'
import { parseZon as parseZonBytes, type ZonValue } from '../manifest/index.js'
import { hashOfSpec } from './hash.js'
import { install as installProject } from './install.js'

export { type ErrorCode, type InstalledPackage, type InstallResult, ZpmError } from '../core/index.js'
export { printZon, ZonEnum, type ZonStruct, type ZonValue, zonToJson } from '../manifest/index.js'

export interface Options {
  /** The working folder. Defaults to that of the process. */
  cwd?: string
  /** Where `ZPM_*` and other variables are read from. Defaults to `process.env`. */
  env?: Readonly<Record<string, string | undefined>>
  offline?: boolean
  onWarning?: (message: string) => void
}

export interface HashOptions extends Options {
  /** Give the `1220…` form of Zig 0.13 and older. */
  legacy?: boolean
}

export interface InstallOptions extends Options {
  /** As `zpm ci`: write neither manifest nor lockfile, and fail if they disagree. */
  locked?: boolean
  /** Include lazy dependencies. */
  all?: boolean
}

async function run<T>(options: Options, work: Parameters<typeof withContext<T>>[1]): Promise<T> {
  const reporter = { ...SILENT_REPORTER, warn: options.onWarning ?? SILENT_REPORTER.warn }
  try {
    return await withContext(
      { cwd: options.cwd, env: options.env, flags: { offline: options.offline }, reporter },
      work,
    )
  } catch (error) {
    throw toZpmError(error)
  }
}

/** Parses strict ZON. `file` names the source in errors. */
export function parseZon(source: string | Uint8Array, file = 'input'): ZonValue {
  return parseZonBytes(Buffer.from(source), file, DEFAULT_LIMITS)
}

/** The hash that Zig gives the package named by a spec: a folder, an archive, a URL or a version. */
export function hashPackage(spec: string, options: HashOptions = {}): Promise<string> {
  return run(options, async (context) => (await hashOfSpec(context, spec))[options.legacy ? 'legacyHash' : 'hash'])
}

/** Installs the project at or above `cwd`, as `zpm install` does. */
export function install(options: InstallOptions = {}): Promise<InstallResult> {
  return run(options, (context) => installProject(context, { locked: options.locked, all: options.all }))
}
