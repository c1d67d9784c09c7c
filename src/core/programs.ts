/**
 * Every program that zpm starts by its name is found here. Node's own search would take one from the current folder, which
 * may be a stranger's project: always on Windows, and elsewhere where PATH has an empty or relative entry.
 */
import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { statIfPresent } from './files.js'
import { unrecorded } from './inputs.js'
import { type Environment, withVariables } from './variables.js'

/** What the rules of a platform depend on, so that a test can make one up. */
export interface Host {
  platform: NodeJS.Platform
  arch: string
  /** Where macOS keeps its stubs for the developer tools. */
  systemPrograms: string
}

export const THIS_HOST: Host = { platform: process.platform, arch: process.arch, systemPrograms: '/usr/bin' }

/** The absolute folders of PATH, in order. */
export function pathFolders(env: Environment, { platform }: Host = THIS_HOST): string[] {
  if (platform !== 'win32') return (env.PATH ?? '/usr/bin:/bin').split(':').filter(path.posix.isAbsolute)
  const entries = (env.PATH ?? env.Path ?? env.path ?? '').match(/("[^"]*"|[^;])+/g) ?? []
  return entries.map((entry) => entry.replaceAll('"', '')).filter(path.win32.isAbsolute)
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

const developerFolders = new Map<string, string | undefined>()

/** The folder of Xcode or of the Command Line Tools, if macOS has one. Asking in this way opens no dialog. */
function developerFolder(env: Environment, host: Host): string | undefined {
  const program = path.join(host.systemPrograms, 'xcode-select')
  const key = `${program} ${env.DEVELOPER_DIR}`
  if (!developerFolders.has(key)) {
    const { status, stdout } = spawnSync(program, ['--print-path'], { env: { ...env }, encoding: 'utf8' })
    developerFolders.set(key, (status === 0 && stdout.trim()) || undefined)
  }
  return developerFolders.get(key)
}

/** macOS has these with or without the developer tools. Without them, each only opens a dialog that offers to install them. */
const STUBS = ['git', 'xcrun']

function isEmptyStub(file: string, env: Environment, host: Host): boolean {
  if (host.platform !== 'darwin' || !STUBS.some((name) => file === path.join(host.systemPrograms, name))) return false
  const tools = developerFolder(env, host)
  return tools === undefined || !isExecutable(path.join(tools, 'usr/bin/git'))
}

/** The first program of this name on PATH that `accepts` lets through. On Windows the name may lack `.exe`. */
export function findProgram(
  name: string,
  env: Environment,
  { host = THIS_HOST, accepts = () => true }: { host?: Host; accepts?: (file: string) => boolean } = {},
): string | undefined {
  const fileName = host.platform === 'win32' && !/\.(exe|com)$/i.test(name) ? `${name}.exe` : name
  return pathFolders(env, host)
    .map((folder) => path.join(folder, fileName))
    .find((file) => isExecutable(file) && !isEmptyStub(file, env, host) && accepts(file))
}

/** How to start a helper such as git. Its own PATH has only the absolute folders too, since it starts others, such as ssh. */
export function helperProgram(name: string, env: Environment): { file: string; env: Environment } | undefined {
  return unrecorded(() => {
    const file = findProgram(name, env)
    const quoted = (folder: string): string => (folder.includes(path.delimiter) ? `"${folder}"` : folder)
    const PATH = pathFolders(env).map(quoted).join(path.delimiter)
    return file === undefined ? undefined : { file, env: withVariables(env, { PATH }) }
  })
}

/** Runs a helper to its end. Undefined if PATH has none, or it does not start. */
export function runHelper(
  name: string,
  args: readonly string[],
  { cwd, env = process.env }: { cwd?: string; env?: Environment } = {},
): { status: number | null; stdout: Buffer } | undefined {
  const helper = helperProgram(name, env)
  const result = helper && spawnSync(helper.file, args, { cwd, env: helper.env, maxBuffer: 2 ** 30, windowsHide: true })
  return result?.error ? undefined : result
}
