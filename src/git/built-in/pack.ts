import fs from 'node:fs'
import { setImmediate } from 'node:timers/promises'
import zlib from 'node:zlib'
import { expansionGuard, RATIO_FLOOR_BYTES } from '../../archive/index.js'
import { type Limits, limitExceeded, memoized, systemCode } from '../../core/index.js'
import { applyDelta } from './delta.js'
import { badReply, NeedsSystemGit } from './faults.js'
import type { GitObject, ObjectFile, ObjectType } from './objects.js'

const TYPES: Record<number, ObjectType> = { 1: 'commit', 2: 'tree', 3: 'blob', 4: 'tag' }
const OFFSET_DELTA = 6
const ID_DELTA = 7
const WINDOW_BYTES = 2 ** 20
/** How long unpacking may keep other downloads waiting. */
const TURN_MS = 20

/** An entry of the pack is known by its offset, and once it is unpacked also by its id. */
type EntryKey = number | string

/** A server that cannot filter sends every file of a history, of which only the commits are needed. */
export type Wanted = 'all' | 'commits'

interface Delta {
  offset: number
  dataOffset: number
  size: number
}

const damaged = (cause?: unknown): Error => badReply('holds a damaged pack', cause)

/** Git needs no memory for what is past these limits, so it may still succeed. */
function tooMuchForMemory(limits: Limits, limit: keyof Limits, subject: string): Error {
  const { code, message, hint } = limitExceeded(limits, limit, subject)
  return new NeedsSystemGit(code, message, { hint })
}

/** Reads a pack's numbers and compressed data, holding one window of the file in memory. */
class PackCursor {
  readonly label = 'what the git server sent'
  position = 0
  /** How far into the pack anything has been unpacked. */
  dataRead = 0
  private window: Buffer = Buffer.alloc(0)
  private windowStart = 0
  readonly size: number

  constructor(private readonly descriptor: number) {
    this.size = fs.fstatSync(descriptor).size
  }

  take(count: number): Buffer {
    const bytes = this.peek(count)
    if (bytes.length < count) throw damaged()
    this.position += count
    return bytes
  }

  typeAndSize(): { type: number; size: number } {
    let byte = this.take(1).readUInt8()
    const type = (byte >> 4) & 0x7
    let size = byte & 0xf
    for (let scale = 16; byte >= 0x80; scale *= 128) {
      if (scale > 2 ** 53) throw damaged()
      byte = this.take(1).readUInt8()
      size += (byte & 0x7f) * scale
    }
    return { type, size }
  }

  distanceToBase(): number {
    for (let distance = 0; ; distance = (distance + 1) * 128) {
      const byte = this.take(1).readUInt8()
      distance += byte & 0x7f
      if (byte < 0x80) return distance
    }
  }

  /** A pack does not say how long the compressed data is, so this offers zlib more than any real encoder needs. */
  inflate(size: number): Buffer {
    const input = this.peek(size + Math.ceil(size / 4) + 1024)
    try {
      const options = { info: true, maxOutputLength: size + 1, chunkSize: Math.max(64, size + 1) }
      // With `info` the result has this shape, which Node's types do not say.
      const { buffer, engine } = zlib.inflateSync(input, options) as unknown as { buffer: Buffer; engine: zlib.Zlib }
      this.position += engine.bytesWritten
      this.dataRead = Math.max(this.dataRead, this.position)
      if (buffer.length === size) return buffer
    } catch (cause) {
      throw /^(Z_|ERR_BUFFER_TOO_LARGE)/.test(systemCode(cause) ?? '') ? damaged(cause) : cause
    }
    throw damaged()
  }

  private peek(wanted: number): Buffer {
    const left = this.size - this.position
    const count = Math.min(wanted, left)
    if (this.position < this.windowStart || this.position + count > this.windowStart + this.window.length) {
      this.window = Buffer.alloc(Math.min(left, Math.max(count, WINDOW_BYTES)))
      this.windowStart = this.position
      fs.readSync(this.descriptor, this.window, 0, this.window.length, this.position)
    }
    return this.window.subarray(this.position - this.windowStart).subarray(0, count)
  }
}

async function unpackEntries(
  pack: PackCursor,
  wanted: Wanted,
  objects: ObjectFile,
  limits: Limits,
  signal: AbortSignal,
): Promise<void> {
  const guardRatio = expansionGuard(pack, limits, RATIO_FLOOR_BYTES)
  let unpacked = 0
  /** Also counts what is not kept, so that the limit bounds the work as well as the disk. */
  const spend = (bytes: number): void => {
    guardRatio(bytes)
    unpacked += bytes
    if (unpacked > limits.max_unpacked_bytes)
      throw limitExceeded(limits, 'max_unpacked_bytes', `The size of ${pack.label}`)
  }
  const checkSize = (size: number): void => {
    if (size > limits.max_reply_bytes) throw tooMuchForMemory(limits, 'max_reply_bytes', 'The size of a git object')
  }
  const header = pack.take(12)
  if (header.toString('latin1', 0, 8) !== 'PACK\0\0\0\x02') throw damaged()
  const count = header.readUInt32BE(8)
  // Beside its files, a commit has at most as many folders, its root and itself.
  if (count > 2 * (limits.max_archive_entries + 1))
    throw tooMuchForMemory(limits, 'max_archive_entries', 'The number of git objects')

  const byOffset = new Map<number, GitObject>()
  /** Deltas that came before their base. */
  const waiting = new Map<EntryKey, Delta[]>()
  let turnStart = performance.now()
  const giveWay = async (): Promise<void> => {
    if (performance.now() - turnStart < TURN_MS) return
    await setImmediate(undefined, { signal })
    turnStart = performance.now()
  }
  const patched = (base: GitObject, delta: Buffer): GitObject => {
    const checkResult = (size: number): void => {
      checkSize(size)
      spend(Math.max(size, base.size))
    }
    return objects.add(base.type, applyDelta(objects.read(base), delta, checkResult))
  }

  for (let index = 0; index < count; index++) {
    const offset = pack.position
    const { type, size } = pack.typeAndSize()
    checkSize(size)
    spend(size)
    const wholeType = TYPES[type]
    if (wholeType) {
      const content = pack.inflate(size)
      if (wanted === 'all' || wholeType === 'commit') byOffset.set(offset, objects.add(wholeType, content))
    } else if (type === OFFSET_DELTA || type === ID_DELTA) {
      const key = type === ID_DELTA ? pack.take(objects.idBytes).toString('hex') : offset - pack.distanceToBase()
      const base = typeof key === 'string' ? objects.byId.get(key) : byOffset.get(key)
      const dataOffset = pack.position
      const delta = pack.inflate(size)
      if (base) byOffset.set(offset, patched(base, delta))
      else memoized(waiting, key, () => []).push({ offset, dataOffset, size })
    } else throw damaged()
    await giveWay()
  }

  // The map grows while it is walked, so a chain of deltas is followed to its end.
  for (const [offset, base] of byOffset) {
    if (waiting.size === 0) break
    for (const key of [offset, base.id]) {
      for (const delta of waiting.get(key) ?? []) {
        pack.position = delta.dataOffset
        byOffset.set(delta.offset, patched(base, pack.inflate(delta.size)))
        await giveWay()
      }
      waiting.delete(key)
    }
  }
  if (waiting.size > 0 && wanted === 'all') throw damaged()
}

/** Adds the wanted objects of a pack file to `objects`. */
export async function unpack(
  file: string,
  wanted: Wanted,
  objects: ObjectFile,
  limits: Limits,
  signal: AbortSignal,
): Promise<void> {
  const descriptor = fs.openSync(file, 'r')
  try {
    await unpackEntries(new PackCursor(descriptor), wanted, objects, limits, signal)
  } finally {
    fs.closeSync(descriptor)
  }
}
