import os from 'node:os'
import path from 'node:path'

export type Environment = Readonly<Record<string, string | undefined>>

export function homeFolder(env: Environment): string {
  return (process.platform === 'win32' ? env.USERPROFILE : env.HOME) || os.homedir()
}

/** The folder that holds every program's cache. Zig follows the same rule. */
export function userCacheFolder(env: Environment): string {
  const preferred = process.platform === 'win32' ? env.LOCALAPPDATA : env.XDG_CACHE_HOME
  return preferred || path.join(homeFolder(env), '.cache')
}

export function configFile(env: Environment): string {
  if (env.ZPM_CONFIG) return path.resolve(env.ZPM_CONFIG)
  const preferred = process.platform === 'win32' ? env.APPDATA : env.XDG_CONFIG_HOME
  return path.join(preferred || path.join(homeFolder(env), '.config'), 'zpm', 'config.zon')
}

/** Holds what zpm keeps for one project and can make again. Zig projects already keep `.zig-cache` out of git. */
export function scratchFolder(projectRoot: string): string {
  return path.join(projectRoot, '.zig-cache', 'zpm')
}

export function zigGlobalCache(env: Environment): string {
  return env.ZIG_GLOBAL_CACHE_DIR ? path.resolve(env.ZIG_GLOBAL_CACHE_DIR) : path.join(userCacheFolder(env), 'zig')
}
