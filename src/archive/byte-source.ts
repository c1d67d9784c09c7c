import fs from 'node:fs'
import { truncated } from './refusals.js'

export const CHUNK_BYTES = 2 ** 18

/** Reads from any place in an open file. Each read gives a fresh buffer. */
export class ByteSource {
  readonly size: number
  /** How many bytes `readData` and `chunks` have given. */
  dataRead = 0
  private readonly descriptor: number

  constructor(
    readonly file: string | Buffer,
    readonly label: string,
  ) {
    this.descriptor = fs.openSync(file, 'r')
    this.size = fs.fstatSync(this.descriptor).size
  }

  /** Exactly `length` bytes, or the file is reported as truncated. */
  read(position: number, length: number): Buffer {
    if (position + length > this.size) throw truncated(this.label)
    const buffer = Buffer.allocUnsafe(length)
    for (let filled = 0; filled < length; ) {
      const count = fs.readSync(this.descriptor, buffer, filled, length - filled, position + filled)
      if (count === 0) throw truncated(this.label)
      filled += count
    }
    return buffer
  }

  /** As `read`, for bytes that go to a decoder. */
  readData(position: number, length: number): Buffer {
    this.dataRead += length
    return this.read(position, length)
  }

  *chunks(start = 0, end = this.size): Generator<Buffer> {
    for (let at = start; at < end; at += CHUNK_BYTES) yield this.readData(at, Math.min(CHUNK_BYTES, end - at))
  }

  close(): void {
    fs.closeSync(this.descriptor)
  }
}
