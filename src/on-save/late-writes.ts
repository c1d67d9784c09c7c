import fs from 'node:fs'
import { type FileEdit, stageEdit, unlessCacheFails } from '../core/index.js'

/** How long an editor may take between two writes of one save. */
const SLOWEST_SAVE_MS = 2000

/**
 * Replaces files that an editor may be in the middle of saving. What it goes on to write through a descriptor that it has
 * open lands in the replaced file, so that one is kept open for a while, and is put back if it has changed.
 */
export class CarefulWriter {
  private readonly checks = new Set<() => void>()

  /** False if the file no longer holds `before`. */
  write(edit: FileEdit & { before: Buffer }): boolean {
    // Windows does not replace a file that is open, whether by the editor or by zpm.
    if (process.platform === 'win32') return stageEdit(edit).publish()
    const { file, before, after } = edit
    const replaced = fs.openSync(file, 'r')
    const check = (): void => {
      clearTimeout(timer)
      this.checks.delete(check)
      unlessCacheFails(() => {
        const late = fs.readFileSync(replaced)
        if (!late.equals(before)) stageEdit({ file, before: after, after: late }).publish()
      })
      fs.closeSync(replaced)
    }
    const timer = setTimeout(check, SLOWEST_SAVE_MS)
    this.checks.add(check)
    return stageEdit(edit).publish()
  }

  /** Makes the checks that are still to come. */
  finish(): void {
    for (const check of this.checks) check()
  }
}
