import { Readable, type Transform } from 'node:stream'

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
