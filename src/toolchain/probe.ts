import { spawnSync } from 'node:child_process'
import type { Environment } from '../core/index.js'
import type { Compiler } from './compiler.js'
import { cannotStart, compilerEnvironment, type Launch } from './start.js'

/** Runs a short compiler command and returns what it printed. */
export function runQuietly(launch: Launch, args: readonly string[], cwd: string, env: Environment): string {
  const options = { cwd, env: compilerEnvironment(launch, env), encoding: 'utf8', timeout: 300_000 } as const
  const { error, status, stdout, stderr } = spawnSync(launch.executable, args, options)
  if (error || status !== 0)
    throw cannotStart(launch.executable, error ?? `\`zig ${args[0]}\` failed. ${stderr.trim()}`)
  return stdout
}

export function compilerAt(executable: string, cwd: string, env: Environment): Compiler {
  const version = runQuietly({ executable, variables: {} }, ['version'], cwd, env).trim()
  if (!/^\d+\.\d+\.\d+([-+]\S+)?$/.test(version)) throw cannotStart(executable, '`version` printed no version')
  return { executable, version }
}
