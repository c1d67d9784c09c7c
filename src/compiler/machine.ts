import fs from 'node:fs'
import path from 'node:path'
import { findProgram, statIfPresent } from '../core/index.js'
import { type Context, toolchainsOf } from '../project/index.js'
import type { Compiler } from '../toolchain/index.js'
import { compilerAt, EXECUTABLE_NAME, embeddedCompiler } from '../toolchain/index.js'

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

/** One that does not start, such as a version manager's shim with nothing behind it, counts as none. */
function compilerOnPath({ cwd, env }: Context): Compiler | undefined {
  const executable = findProgram('zig', env, { accepts: (file) => !isFromNpm(file) })
  try {
    return executable === undefined ? undefined : compilerAt(executable, cwd, env)
  } catch {
    return undefined
  }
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
export function namesVersion(name: string, { cwd }: Context): boolean {
  return /^(v?\d+\.\d+[\w.+*-]*|latest|master|mach-latest)$/.test(name) && !statIfPresent(path.resolve(cwd, name))
}

/** The compiler that ZPM_ZIG names: a file, its folder, or a program on PATH. */
export function namedCompiler(name: string, { cwd, env }: Context): Compiler {
  const onPath = path.basename(name) === name ? findProgram(name, env) : undefined
  const given = onPath ?? path.resolve(cwd, name)
  const executable = statIfPresent(given)?.isDirectory() ? path.join(given, EXECUTABLE_NAME) : given
  const compiler = compilerAt(executable, cwd, env)
  const embedded = isFromNpm(executable) ? embeddedCompiler() : undefined
  return embedded?.version === compiler.version ? { ...compiler, libraryFolder: embedded.libraryFolder } : compiler
}
