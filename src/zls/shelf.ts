import fs from 'node:fs'
import path from 'node:path'
import { type Settings, statIfPresent, unlessCacheFails } from '../core/index.js'
import type { Context } from '../project/index.js'
import { THIS_PLATFORM, VersionFolders } from '../toolchain/index.js'

export const ZLS_EXECUTABLE = process.platform === 'win32' ? 'zls.exe' : 'zls'

const DAY_MS = 86_400_000

export interface InstalledZls {
  version: string
  folder: string
  executable: string
  /** In milliseconds. */
  lastUsed: number
}

const zlsFolder = ({ cache_dir }: Settings): string => path.join(cache_dir, 'zls')

/** What was chosen for each Zig, and which builds failed. Without them zpm only asks or builds again. */
export function notesFolder(settings: Settings, kind: 'choices' | 'failures'): string {
  return path.join(zlsFolder(settings), THIS_PLATFORM, `.${kind}`)
}

/** Whether a note of this time still holds. */
export function isRecent(time: number): boolean {
  return Math.abs(Date.now() - time) < DAY_MS
}

/** The versions of ZLS in the cache. */
export class ZlsShelf extends VersionFolders<InstalledZls> {
  constructor({ settings, reporter }: Pick<Context, 'settings' | 'reporter'>) {
    super(zlsFolder(settings), 'ZLS', reporter)
  }

  protected read(version: string, folder: string): InstalledZls | undefined {
    const executable = path.join(folder, ZLS_EXECUTABLE)
    const lastUsed = statIfPresent(executable)?.isFile() ? statIfPresent(folder)?.mtimeMs : undefined
    return lastUsed === undefined ? undefined : { version, folder, executable, lastUsed }
  }

  noteUse({ folder }: InstalledZls): void {
    unlessCacheFails(() => fs.utimesSync(folder, new Date(), new Date()))
  }
}
