import fs from 'node:fs'
import path from 'node:path'
import { systemCode } from './errors.js'
import { listIfPresent, removeTree, uniqueName } from './files.js'

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0)
    return true
  } catch (error) {
    return systemCode(error) === 'EPERM'
  }
}

/** Makes an empty folder under `parent`, which the caller removes or renames. */
export function makeStagingFolder(parent: string): string {
  const folder = path.join(parent, uniqueName())
  fs.mkdirSync(folder, { recursive: true })
  return folder
}

/**
 * Removes what killed processes left under `parent`. A process in another container may share the folder and
 * look dead from here, so only entries older than `minimumAgeMs` go.
 */
export function sweepStaging(parent: string, minimumAgeMs: number): void {
  for (const name of listIfPresent(parent)) {
    const entry = path.join(parent, name)
    const pid = Number.parseInt(name, 10)
    const changed = fs.lstatSync(entry, { throwIfNoEntry: false })?.mtimeMs ?? 0
    if (!(pid > 0 && isRunning(pid)) && Date.now() - changed >= minimumAgeMs) removeTree(entry)
  }
}
