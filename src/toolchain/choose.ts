import fs from 'node:fs'
import path from 'node:path'
import { type Environment, statIfPresent } from '../core/index.js'
import { compareVersions } from '../resolver/index.js'
import type { Compiler } from './compiler.js'
import { EMBEDDED_VERSION, EXECUTABLE_NAME, embeddedCompiler } from './embedded.js'
import { compilerAt } from './probe.js'

export type CompilerSource = 'ZPM_ZIG' | 'PATH' | 'embedded' | 'downloaded'

export interface Choice {
  version: string
  source: CompilerSource
  reason: string
  /** Absent if it has yet to be downloaded. */
  compiler: Compiler | undefined
}

export interface Needs {
  pin: string | undefined
  minimum: string | undefined
}

export interface Machine {
  cwd: string
  env: Environment
  downloaded(version: string): Compiler | undefined
}

export function searchPath(env: Environment): string {
  return env.PATH ?? env.Path ?? ''
}

/** Every place where PATH could hold a program of this name. */
export function pathCandidates(env: Environment, name = EXECUTABLE_NAME): string[] {
  return searchPath(env)
    .split(path.delimiter)
    .filter(path.isAbsolute)
    .map((folder) => path.join(folder, name))
}

function isExecutable(file: string): boolean {
  try {
    if (!statIfPresent(file)?.isFile()) return false
    fs.accessSync(file, fs.constants.X_OK)
    return true
  } catch {
    return false
  }
}

/** npm links this binary into `.bin`, where it is on PATH but cannot find its library. */
function isFromNpm(executable: string): boolean {
  return fs.realpathSync(executable).split(path.sep).at(-4) === '@zigc'
}

/** One that does not start, such as a version manager's shim with nothing behind it, counts as none. */
export function compilerOnPath({ cwd, env }: Machine): Compiler | undefined {
  const executable = pathCandidates(env).find((file) => isExecutable(file) && !isFromNpm(file))
  try {
    return executable === undefined ? undefined : compilerAt(executable, cwd, env)
  } catch {
    return undefined
  }
}

function named(name: string, { cwd, env }: Machine): Compiler {
  const onPath =
    path.basename(name) === name
      ? pathCandidates(env, name === 'zig' ? EXECUTABLE_NAME : name).find(isExecutable)
      : undefined
  const given = onPath ?? path.resolve(cwd, name)
  const executable = statIfPresent(given)?.isDirectory() ? path.join(given, EXECUTABLE_NAME) : given
  const compiler = compilerAt(executable, cwd, env)
  const embedded = isFromNpm(executable) ? embeddedCompiler() : undefined
  return embedded?.version === compiler.version ? { ...compiler, libraryFolder: embedded.libraryFolder } : compiler
}

/** The first that applies: ZPM_ZIG, the pin, PATH, the embedded compiler, a download. Nothing is downloaded here. */
export function chooseCompiler({ pin, minimum }: Needs, machine: Machine): Choice {
  const chosen = (compiler: Compiler, source: CompilerSource, reason: string): Choice => ({
    version: compiler.version,
    source,
    reason,
    compiler,
  })
  const download = (version: string, reason: string): Choice => ({
    version,
    source: 'downloaded',
    reason,
    compiler: machine.downloaded(version),
  })
  if (machine.env.ZPM_ZIG) return chosen(named(machine.env.ZPM_ZIG, machine), 'ZPM_ZIG', 'ZPM_ZIG names it')
  const embedded = embeddedCompiler()
  if (pin !== undefined) {
    const reason = `the project pins ${pin}`
    if (machine.downloaded(pin)) return download(pin, reason)
    if (embedded?.version === pin) return chosen(embedded, 'embedded', reason)
    const onPath = compilerOnPath(machine)
    return onPath?.version === pin ? chosen(onPath, 'PATH', reason) : download(pin, reason)
  }
  const meets = ({ version }: Compiler): boolean => minimum === undefined || compareVersions(version, minimum) >= 0
  const fit = minimum === undefined ? '' : `, and it meets minimum_zig_version ${minimum}`
  const onPath = compilerOnPath(machine)
  if (onPath && meets(onPath)) return chosen(onPath, 'PATH', `it is the zig on PATH${fit}`)
  const passed = onPath ? `the zig on PATH (${onPath.version}) is too old` : 'there is no zig on PATH'
  if (embedded && meets(embedded)) return chosen(embedded, 'embedded', `${passed}${fit}`)
  const noEmbedded = embedded ? `the embedded ${embedded.version} is too old` : 'the embedded compiler is not installed'
  const need = minimum === undefined ? '' : `minimum_zig_version is ${minimum}, `
  return download(minimum ?? EMBEDDED_VERSION, `${need}${passed}, and ${noEmbedded}`)
}
