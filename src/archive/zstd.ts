import type { ByteSource } from './byte-source.js'
import { unsupported } from './refusals.js'

const FRAME_MAGIC = 0xfd2fb528
const SKIPPABLE_MAGIC = 0x184d2a5
/** The decoder holds a whole window in memory. The `zstd` program has the same bound. */
const MAX_WINDOW_BYTES = 2 ** 27
const RUN_LENGTH_BLOCK = 1
const PAGE_BYTES = 4096

/** Walks the frames and blocks of RFC 8878 without decoding them. What is not a frame is the decoder's to report. */
function checkWindows(source: ByteSource): void {
  let at = 0
  // A block of repeated bytes takes only four, so a read for each header would be millions of reads.
  let page: Buffer = Buffer.alloc(0)
  let pageStart = 0
  const take = (length: number): number => {
    if (at + length > pageStart + page.length) {
      page = source.read(at, Math.max(length, Math.min(PAGE_BYTES, source.size - at)))
      pageStart = at
    }
    let value = 0
    for (let index = length - 1; index >= 0; index--) value = value * 256 + (page[at - pageStart + index] as number)
    at += length
    return value
  }
  while (at + 4 <= source.size) {
    const magic = take(4)
    if (magic >>> 4 === SKIPPABLE_MAGIC) {
      const length = take(4)
      at += length
      continue
    }
    if (magic !== FRAME_MAGIC) return
    const flags = take(1)
    const isOneSegment = (flags & 0x20) !== 0
    const descriptor = isOneSegment ? 0 : take(1)
    at += (1 << (flags & 3)) >> 1
    const contentSize = take(flags >> 6 ? 1 << (flags >> 6) : Number(isOneSegment))
    const window = isOneSegment ? contentSize : 2 ** (7 + (descriptor >> 3)) * (8 + (descriptor & 7))
    if (window > MAX_WINDOW_BYTES) throw unsupported(source.label, 'a zstd window of more than 128 MiB')
    for (let header = 0; (header & 1) === 0; ) {
      header = take(3)
      at += ((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3
    }
    if (flags & 4) at += 4
  }
}

export async function decodeZstd(source: ByteSource, consume: (chunk: Buffer) => void): Promise<void> {
  checkWindows(source)
  const { Decompress } = await import('fzstd')
  const decoder = new Decompress((chunk) => consume(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)))
  let left = source.size
  for (const chunk of source.chunks()) {
    left -= chunk.length
    // Not a Buffer: fzstd expects `slice` to copy.
    decoder.push(new Uint8Array(chunk), left === 0)
  }
}
