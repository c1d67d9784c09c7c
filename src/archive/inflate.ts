import { Readable, type Transform } from 'node:stream'
import zlib from 'node:zlib'
import { systemCode } from '../core/index.js'
import type { ByteSource } from './byte-source.js'

const SMALL_BYTES = 8 * 2 ** 20

/** Unpacks a gzip file in one call, which is much cheaper than a stream. Undefined if it holds too much for that. */
export function gunzipIfSmall(source: ByteSource): Buffer | undefined {
  // The trailer states the size of the last member only, and may lie.
  const stated =
    source.size > 4 && source.size < SMALL_BYTES ? source.read(source.size - 4, 4).readUInt32LE() : SMALL_BYTES
  if (stated >= SMALL_BYTES) return undefined
  try {
    const unpacked = zlib.gunzipSync(source.read(0, source.size), {
      chunkSize: Math.max(stated + 1, 1024),
      maxOutputLength: stated + 1,
    })
    source.dataRead = source.size
    return unpacked
  } catch (error) {
    // The stream then gives the result or the error, in the order in which it meets them.
    if (systemCode(error) === undefined) throw error
    return undefined
  }
}

/** Runs `chunks` through a zlib stream. Neither side is read ahead of `consume` by more than a chunk or two. */
export async function inflate(
  chunks: Iterable<Buffer>,
  decoder: Transform,
  consume: (chunk: Buffer) => void,
): Promise<void> {
  const input = Readable.from(chunks, { objectMode: false })
  input.on('error', (error) => decoder.destroy(error)).pipe(decoder)
  try {
    for await (const chunk of decoder) consume(chunk)
  } finally {
    input.destroy()
  }
}
