import path from 'node:path'
import { ZpmError } from './errors.js'
import { isSameContent, readIfPresent, removeFile, type StagedFile, stageFile, writeTarget } from './files.js'
import { unrecorded } from './inputs.js'
import { sweepTemporaries } from './processes.js'

interface PendingFile {
  before: Buffer | undefined
  after: Buffer | undefined
}

/** Edits to the user's files, held in memory until everything else has succeeded. */
export class Changes {
  private readonly files = new Map<string, PendingFile>()
  private last: string | undefined

  private pendingFile(file: string): PendingFile {
    let pending = this.files.get(file)
    if (pending === undefined) {
      const before = readIfPresent(file)
      pending = { before, after: before }
      this.files.set(file, pending)
    }
    return pending
  }

  /** The file with the edits so far. */
  read(file: string): Buffer | undefined {
    return this.pendingFile(file).after
  }

  /** Undefined removes the file. */
  write(file: string, content: Buffer | undefined): void {
    this.pendingFile(file).after = content
  }

  /** For a file that the caller read itself. If it no longer holds `before` at the commit, nothing is written. */
  replace(file: string, before: Buffer, after: Buffer): void {
    this.files.set(file, { before, after })
  }

  /** Files are otherwise committed in the order in which they were first read. */
  commitLast(file: string): void {
    this.last = file
  }

  changedFiles(): string[] {
    return [...this.files].filter(([, pending]) => !isSameContent(pending.before, pending.after)).map(([file]) => file)
  }

  /**
   * Writes every file under a temporary name and only then renames each into place, so a full disk changes nothing. If a rename fails,
   * the files before it are put back. Also removes the temporary files of a commit that was killed.
   */
  commit(): void {
    const folders = new Set([...this.files.keys()].map((file) => path.dirname(writeTarget(file))))
    for (const folder of folders) sweepTemporaries(folder)
    const files = this.changedFiles().toSorted((a, b) => Number(a === this.last) - Number(b === this.last))
    const raced = unrecorded(() =>
      files.find((file) => !isSameContent(readIfPresent(file), this.pendingFile(file).before)),
    )
    if (raced !== undefined) {
      throw new ZpmError('FILE_SYSTEM', `${raced} was edited while zpm was working, so nothing was written`, {
        hint: 'Run the command again',
      })
    }
    const staged = new Map<string, StagedFile>()
    const written: string[] = []
    try {
      for (const file of files) staged.set(file, stage(file, this.pendingFile(file).after))
      for (const [file, { publish }] of staged) {
        publish()
        written.push(file)
      }
    } catch (error) {
      for (const { discard } of staged.values()) discard()
      for (const file of written.toReversed()) stage(file, this.pendingFile(file).before).publish()
      throw error
    }
    for (const pending of this.files.values()) pending.before = pending.after
  }
}

function stage(file: string, content: Buffer | undefined): StagedFile {
  if (content !== undefined) return stageFile(file, content)
  return { publish: () => removeFile(file), discard: () => {} }
}
