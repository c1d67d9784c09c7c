import fs from 'node:fs'
import path from 'node:path'
import { findProgram, statIfPresent } from '../core/index.js'
import { type Context, toolchainsOf } from '../project/index.js'
import type { Compiler } from '../toolchain/index.js'
import { compilerUnlessShim, EXECUTABLE_NAME, embeddedCompiler, refuseHiddenProbe } from '../toolchain/index.js'

/** The compilers that can be had with no download. */
export interface Machine {
  onPath(): Compiler | undefined
  embedded(): Compiler | undefined
  downloaded(version: string): Compiler | undefined
  /** Oldest first. */
  downloadedVersions(): string[]
}

/** npm links this binary into `.bin`, where it is on PATH but cannot find its library. */
function isFromNpm(executable: string): boolean {
  return fs.realpathSync(executable).split(path.sep).at(-4) === '@zigc'
}

/**
 * The first `zig` that does not lead back to zpm. One that does not start, such as a version manager's shim with nothing
 * behind it, counts as none.
 */
function compilerOnPath({ cwd, env }: Context): Compiler | undefined {
  let compiler: Compiler | undefined
  const accepts = (file: string): boolean => {
    if (isFromNpm(file)) return false
    refuseHiddenProbe()
    try {
      compiler = compilerUnlessShim(file, cwd, env)
      return compiler !== undefined
    } catch {
      return true
    }
  }
  findProgram('zig', env, { accepts })
  return compiler
}

export function machineOf(context: Context): Machine {
  const toolchains = toolchainsOf(context)
  let onPath: { compiler: Compiler | undefined } | undefined
  return {
    onPath() {
      onPath ??= { compiler: compilerOnPath(context) }
      return onPath.compiler
    },
    embedded: embeddedCompiler,
    downloaded: (version) => toolchains.find(version),
    downloadedVersions: () => toolchains.installed().map(({ version }) => version),
  }
}

/** Whether ZPM_ZIG names a version. A file or folder of that name comes first. */
export function namesVersion(name: string, { cwd }: Pick<Context, 'cwd'>): boolean {
  return /^(v?\d+\.\d+[\w.+*-]*|latest|master|mach-latest)$/.test(name) && !statIfPresent(path.resolve(cwd, name))
}

/** The compiler that ZPM_ZIG names: a file, its folder, or a program on PATH. A shim of zpm names none. */
export function namedCompiler(name: string, { cwd, env }: Context): Compiler | undefined {
  const onPath = path.basename(name) === name ? findProgram(name, env) : undefined
  const given = onPath ?? path.resolve(cwd, name)
  const executable = statIfPresent(given)?.isDirectory() ? path.join(given, EXECUTABLE_NAME) : given
  refuseHiddenProbe()
  const compiler = compilerUnlessShim(executable, cwd, env)
  if (compiler === undefined) return undefined
  const embedded = isFromNpm(executable) ? embeddedCompiler() : undefined
  return embedded?.version === compiler.version ? { ...compiler, libraryFolder: embedded.libraryFolder } : compiler
}
