import fs from 'node:fs'
import path from 'node:path'
import { type Limits, limitExceeded } from '../core/index.js'

/** A file's bytes: in memory, or in a file on disk. */
export type Content = Buffer | { file: string | Buffer; size: number }

/** An entry under the name that its source gave it, as latin1. */
export type SpooledEntry =
  | { kind: 'file'; path: string; content: Content }
  | { kind: 'symlink' | 'hardlink'; path: string; target: string }
  | { kind: 'directory'; path: string }
  | { kind: 'special'; path: string; description: string }

/** An entry that can be part of a package. */
export type KeptEntry = Extract<SpooledEntry, { kind: 'file' }> | { kind: 'symlink'; path: string; target: string }

export function sizeOf(content: Content): number {
  return Buffer.isBuffer(content) ? content.length : content.size
}

/** How many entries one counts as. Names stay in memory, so a long one counts as several. */
export function weightOf(nameBytes: number): number {
  return 1 + Math.floor(nameBytes / 256)
}

const MEMORY_BUDGET = 16 * 2 ** 20

/**
 * Holds the entries of one source until it is known which belong to the package, and enforces the limits as they
 * arrive. Contents past the memory budget go to numbered files in `scratch`, so no name from the source touches the disk.
 */
export class Spool {
  readonly entries: SpooledEntry[] = []
  private entryCount = 0
  private byteCount = 0
  private bytesInMemory = 0
  private buffer: Buffer | undefined
  private viewed: ArrayBufferLike | undefined
  private filled = 0
  private hasScratch = false
  private descriptor: number | undefined

  constructor(
    readonly label: string,
    readonly limits: Limits,
    private readonly scratch: string,
  ) {}

  countEntry(nameBytes = 0): void {
    this.entryCount += weightOf(nameBytes)
    if (this.entryCount <= this.limits.max_archive_entries) return
    throw limitExceeded(this.limits, 'max_archive_entries', `The number of entries in ${this.label}`)
  }

  countBytes(bytes: number): void {
    this.byteCount += bytes
    if (this.byteCount <= this.limits.max_unpacked_bytes) return
    throw limitExceeded(this.limits, 'max_unpacked_bytes', `The unpacked size of ${this.label}`)
  }

  add(entry: SpooledEntry): void {
    this.countEntry(entry.path.length + ('target' in entry ? entry.target.length : 0))
    if (entry.kind === 'file') this.countBytes(sizeOf(entry.content))
    this.entries.push(entry)
  }

  /**
   * Takes a file as a view into a chunk that nothing will write to again, which saves copying it. The whole chunk then
   * counts against the memory budget. Returns false, and takes nothing, if it does not fit.
   */
  addView(name: string, content: Buffer): boolean {
    const cost = content.buffer === this.viewed ? 0 : content.buffer.byteLength
    if (this.bytesInMemory + cost > MEMORY_BUDGET) return false
    this.bytesInMemory += cost
    this.viewed = content.buffer
    this.add({ kind: 'file', path: name, content })
    return true
  }

  /** The caller then writes exactly `size` bytes and calls `endFile`. */
  beginFile(name: string, size: number): void {
    if (this.bytesInMemory + size <= MEMORY_BUDGET) {
      this.bytesInMemory += size
      this.buffer = Buffer.allocUnsafe(size)
      this.filled = 0
      this.add({ kind: 'file', path: name, content: this.buffer })
      return
    }
    const file = path.join(this.scratch, String(this.entries.length))
    this.add({ kind: 'file', path: name, content: { file, size } })
    if (!this.hasScratch) fs.mkdirSync(this.scratch, { recursive: true })
    this.hasScratch = true
    this.descriptor = fs.openSync(file, 'wx')
  }

  /** Copies `chunk`, which the caller may then reuse. */
  write(chunk: Buffer): void {
    if (this.descriptor !== undefined) fs.writeFileSync(this.descriptor, chunk)
    else if (this.buffer) this.filled += chunk.copy(this.buffer, this.filled)
  }

  /** Safe to call when no file is open. */
  endFile(): void {
    const { descriptor } = this
    this.descriptor = undefined
    this.buffer = undefined
    if (descriptor !== undefined) fs.closeSync(descriptor)
  }
}
