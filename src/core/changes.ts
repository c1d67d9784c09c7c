import fs from 'node:fs'
import { ZpmError } from './errors.js'
import { readIfPresent, writeAtomic } from './files.js'

interface Draft {
  before: Buffer | undefined
  after: Buffer | undefined
}

function same(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a === undefined || b === undefined ? a === b : a.equals(b)
}

/** Edits to the user's files, held in memory until everything else has succeeded. */
export class Changes {
  private readonly drafts = new Map<string, Draft>()

  private draft(file: string): Draft {
    let draft = this.drafts.get(file)
    if (draft === undefined) {
      const before = readIfPresent(file)
      draft = { before, after: before }
      this.drafts.set(file, draft)
    }
    return draft
  }

  /** The file with the edits so far. */
  read(file: string): Buffer | undefined {
    return this.draft(file).after
  }

  write(file: string, content: Buffer): void {
    this.draft(file).after = content
  }

  /** For a file that the caller read itself. If it no longer holds `before` at the commit, nothing is written. */
  replace(file: string, before: Buffer, after: Buffer): void {
    this.drafts.set(file, { before, after })
  }

  /** Every file that was read or written, as it stands once committed. */
  contents(): Map<string, Buffer | undefined> {
    return new Map([...this.drafts].map(([file, draft]) => [file, draft.after]))
  }

  changedFiles(): string[] {
    return [...this.drafts].filter(([, draft]) => !same(draft.before, draft.after)).map(([file]) => file)
  }

  /** Writes each file atomically. If one fails, those already written are put back. */
  commit(): void {
    const files = this.changedFiles()
    const raced = files.find((file) => !same(readIfPresent(file), this.draft(file).before))
    if (raced !== undefined) {
      throw new ZpmError('FILE_SYSTEM', `${raced} was edited while zpm was working, so nothing was written`, {
        hint: 'Run the command again',
      })
    }
    const written: string[] = []
    try {
      for (const file of files) {
        put(file, this.draft(file).after)
        written.push(file)
      }
    } catch (error) {
      for (const file of written) put(file, this.draft(file).before)
      throw error
    }
    for (const draft of this.drafts.values()) draft.before = draft.after
  }
}

function put(file: string, content: Buffer | undefined): void {
  if (content === undefined) fs.rmSync(file, { force: true })
  else writeAtomic(file, content)
}
