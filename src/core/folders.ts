import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { recordAccess } from './inputs.js'
import type { Environment } from './variables.js'

/** Stands for the home of a user who has none. Nothing is found below it, and not even root can write there. */
export const NO_HOME = '/dev/null'

/** NO_HOME if the system knows of none, or if the user may not enter it, as when `su` has kept another user's HOME. */
export function homeFolder(env: Environment): string {
  let home = process.platform === 'win32' ? env.USERPROFILE : env.HOME
  try {
    home ||= os.homedir() || os.userInfo().homedir
    const folder = home
    recordAccess(folder, 'stat', () => fs.accessSync(folder, fs.constants.X_OK), Object.is)
    return home
  } catch (error) {
    return home && (error as NodeJS.ErrnoException).code !== 'EACCES' ? home : NO_HOME
  }
}

/** The folder that holds every program's cache. Zig follows the same rule. */
export function userCacheFolder(env: Environment): string {
  const preferred = process.platform === 'win32' ? env.LOCALAPPDATA : env.XDG_CACHE_HOME
  return preferred || path.join(homeFolder(env), '.cache')
}

/** The folder for what programs keep and cannot simply make again. */
export function userDataFolder(env: Environment): string {
  const preferred = process.platform === 'win32' ? env.APPDATA : env.XDG_DATA_HOME
  return preferred || path.join(homeFolder(env), '.local', 'share')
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
