import path from 'node:path'
import { isSameContent, readIfPresent, writeTarget } from './files.js'
import { sweepTemporaries } from './processes.js'
import { editedMeanwhile, type FileEdit, holds, type StagedEdit, stageEdit } from './replace.js'

type PendingFile = Omit<FileEdit, 'file'>

/** Keeps a commit's edits on the disk while they are under way, so that another process can take them back. */
export interface Journal {
  /** With `hasFailed`, these edits are known to be made, and are to be taken back. */
  begin(edits: readonly FileEdit[], hasFailed?: boolean): void
  /** The edits are now all made, or all taken back. */
  end(): void
}

/** Edits to the user's files, held in memory until everything else has succeeded. */
export class Changes {
  private readonly files = new Map<string, PendingFile>()
  private last: string | undefined

  constructor(private readonly journal?: Journal) {}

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
   * Writes every file under a temporary name and only then renames each into place, so a full disk changes nothing. If one
   * fails, or was edited meanwhile, the files before it are put back.
   */
  commit(): void {
    const folders = new Set([...this.files.keys()].map((file) => path.dirname(writeTarget(file))))
    for (const folder of folders) sweepTemporaries(folder)
    const files = this.changedFiles().toSorted((a, b) => Number(a === this.last) - Number(b === this.last))
    const edits = files.map((file) => ({ file, ...this.pendingFile(file) }))
    if (edits.length === 0) return
    this.journal?.begin(edits)
    const staged = new Map<FileEdit, StagedEdit>()
    const written: FileEdit[] = []
    try {
      for (const edit of edits) staged.set(edit, stageEdit(edit))
      // Each is checked again as it is renamed. This spares a rollback in all but the closest races.
      const raced = edits.find(({ file, before }) => !holds(file, before))
      if (raced) throw editedMeanwhile(raced.file)
      for (const [edit, { publish }] of staged) {
        if (!publish()) throw editedMeanwhile(edit.file)
        written.push(edit)
      }
    } catch (error) {
      for (const { discard } of staged.values()) discard()
      const results = written
        .toReversed()
        .map(({ file, before, after }) => stageEdit({ file, before: after, after: before }).publish())
      // What is left is for the journal's reader, which can keep someone's edit while it takes ours out.
      if (results.every(Boolean)) this.journal?.end()
      else
        this.journal?.begin(
          written.filter(({ file, before }) => !holds(file, before)),
          true,
        )
      throw error
    }
    this.journal?.end()
    for (const pending of this.files.values()) pending.before = pending.after
  }
}
