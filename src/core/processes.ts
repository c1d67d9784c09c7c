import fs from 'node:fs'
import path from 'node:path'
import { systemCode } from './errors.js'
import { listIfPresent, removeFile, removeTree, TEMPORARY_PREFIX, uniqueName } from './files.js'
import { unrecorded } from './inputs.js'

const LONGEST_RUN_MS = 86_400_000
const CLOCK_SLACK_MS = 60_000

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
 * look dead from here, so only entries older than `minimumAgeMs` go. Process ids are also reused, in containers at once.
 */
export function sweepStaging(parent: string, minimumAgeMs: number): void {
  for (const name of unrecorded(() => listIfPresent(parent))) {
    const entry = path.join(parent, name)
    const pid = Number.parseInt(name, 10)
    const changed = fs.lstatSync(entry, { throwIfNoEntry: false })?.mtimeMs ?? 0
    const age = Date.now() - changed
    const mayBeInUse =
      pid === process.pid
        ? changed > performance.timeOrigin - CLOCK_SLACK_MS
        : pid > 0 && isRunning(pid) && age < LONGEST_RUN_MS
    if (age >= minimumAgeMs && !mayBeInUse) removeTree(entry)
  }
}

/**
 * Removes the temporary files that killed processes left in `folder`. The caller has none of its own there, so one
 * with its id is from an earlier process, as is usual in containers.
 */
export function sweepTemporaries(folder: string): void {
  try {
    for (const name of unrecorded(() => listIfPresent(folder)).filter((name) => name.startsWith(TEMPORARY_PREFIX))) {
      const pid = Number.parseInt(name.slice(TEMPORARY_PREFIX.length), 10)
      if (pid > 0 && (pid === process.pid || !isRunning(pid))) removeFile(path.join(folder, name))
    }
  } catch (error) {
    // Leftover files that we have no permission to remove are no reason to fail.
    if (systemCode(error) === undefined) throw error
  }
}

/** The paths that visible processes hold open. Undefined where there is no /proc to tell. */
export function openPaths(): string[] | undefined {
  if (!fs.existsSync('/proc/self/fd')) return undefined
  // A process may end, or belong to another user.
  const orNone = (read: () => string[]): string[] => {
    try {
      return read()
    } catch {
      return []
    }
  }
  return listIfPresent('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => orNone(() => fs.readdirSync(`/proc/${pid}/fd`).map((fd) => `/proc/${pid}/fd/${fd}`)))
    .flatMap((link) => orNone(() => [fs.readlinkSync(link)]))
    .filter((target) => path.isAbsolute(target))
}
