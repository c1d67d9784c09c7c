/** The one rule for a file of the user's: it is replaced only if it still holds what this command read or last wrote. */
import fs from 'node:fs'
import path from 'node:path'
import { systemCode, ZpmError } from './errors.js'
import {
  isSameContent,
  readIfPresent,
  removeFile,
  rename,
  stageFile,
  TEMPORARY_PREFIX,
  uniqueName,
  writeTarget,
} from './files.js'
import { recordWrite, unrecorded } from './inputs.js'
import { sweepTemporaries } from './processes.js'

/** Undefined stands for a file that does not exist. */
export interface FileEdit {
  file: string
  before: Buffer | undefined
  after: Buffer | undefined
}

export interface StagedEdit {
  /** Returns false, and leaves the file alone, if it no longer holds `before`. */
  publish(): boolean
  discard(): void
}

export function holds(file: string, content: Buffer | undefined): boolean {
  return isSameContent(
    unrecorded(() => readIfPresent(file)),
    content,
  )
}

export function editedMeanwhile(file: string): ZpmError {
  return new ZpmError('FILE_SYSTEM', `${file} was edited while zpm was working, so nothing was written`, {
    hint: 'Run the command again',
  })
}

/** False where the name is taken, or the disk has no hard links. */
function tryLink(existing: string, name: string): boolean {
  try {
    fs.linkSync(existing, name)
    return true
  } catch (error) {
    if (systemCode(error) === undefined) throw error
    return false
  }
}

/**
 * No system renames on a condition, so an editor may still write between the check and `replace`. A second name for the old
 * file shows that afterwards, and the old file is then put back with that write in it.
 */
function replaceIfSame(target: string, before: Buffer | undefined, replace: () => void): boolean {
  const former = path.join(path.dirname(target), TEMPORARY_PREFIX + uniqueName())
  const isKept = before !== undefined && tryLink(target, former)
  try {
    if (!holds(target, before)) return false
    replace()
    if (!isKept || holds(former, before)) return true
    rename(former, target)
    return false
  } finally {
    if (isKept) unlessLeftOver(() => removeFile(former))
  }
}

/** A temporary file that cannot be removed just now is no reason to fail: the next command sweeps it. */
function unlessLeftOver(remove: () => void): void {
  try {
    remove()
  } catch (error) {
    if (systemCode(error) === undefined) throw error
  }
}

/** Does all that can fail for want of space. An existing file keeps its mode unless `mode` is given. */
export function stageEdit({ file, before, after }: FileEdit, mode?: number): StagedEdit {
  if (after === undefined)
    return { publish: () => replaceIfSame(file, before, () => removeFile(file)), discard: () => {} }
  const { temporary, publish, discard } = stageFile(file, after, mode)
  const target = writeTarget(file)
  return {
    discard,
    publish() {
      // Unlike a rename, a link fails if the file has appeared meanwhile.
      const isCreated = before === undefined && tryLink(temporary, target)
      if (isCreated) recordWrite(file, () => holds(file, after))
      const isReplaced = !isCreated && replaceIfSame(target, before, publish)
      if (!isReplaced) unlessLeftOver(discard)
      return isCreated || isReplaced
    },
  }
}

/** For one file by itself. Fails if someone else has written to it. */
export function replaceFile(edit: FileEdit, mode?: number): void {
  sweepTemporaries(path.dirname(writeTarget(edit.file)))
  if (!stageEdit(edit, mode).publish()) throw editedMeanwhile(edit.file)
}
