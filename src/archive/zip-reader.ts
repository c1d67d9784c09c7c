import zlib from 'node:zlib'
import type { Entry as ZipEntry } from 'yauzl'
import { messageOf } from '../core/index.js'
import { type ByteSource, CHUNK_BYTES } from './byte-source.js'
import type { ExpansionGuard } from './expansion.js'
import { inflate } from './inflate.js'
import { displayPath } from './paths.js'
import { damaged, truncated, unsupported } from './refusals.js'
import type { Spool } from './spool.js'

const STORED = 0
const DEFLATED = 8
const OTHER_METHODS: Record<number, string> = { 9: 'deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz' }
const LOCAL_HEADER_BYTES = 30
/** Up to this size an entry is inflated in one call, which is several times faster than a stream. */
const SMALL_ENTRY_BYTES = 2 ** 20

/** As in Zig, `\` separates folders, and a symlink becomes a plain file that holds its target. */
export async function readZip(source: ByteSource, spool: Spool, guard: ExpansionGuard): Promise<void> {
  const { default: yauzl } = await import('yauzl')
  class Reader extends yauzl.RandomAccessReader {
    override read(buffer: Buffer, offset: number, length: number, at: number, done: (error: Error | null) => void) {
      let failure: Error | null = null
      try {
        source.read(at, length).copy(buffer, offset)
      } catch (error) {
        failure = error as Error
      }
      queueMicrotask(() => done(failure))
    }
  }
  const zip = await yauzl
    .fromRandomAccessReaderPromise(new Reader(), source.size, { decodeStrings: false })
    .catch((error: unknown) => {
      throw /signature not found/i.test(messageOf(error)) ? truncated(source.label, error) : error
    })
  for await (const entry of zip.eachEntry()) {
    const path = entry.fileNameRaw.toString('latin1').replaceAll('\\', '/')
    if (path.endsWith('/')) spool.add({ kind: 'directory', path })
    else await spoolFile(source, spool, guard, entry, path)
  }
}

async function spoolFile(
  source: ByteSource,
  spool: Spool,
  guard: ExpansionGuard,
  entry: ZipEntry,
  path: string,
): Promise<void> {
  const { compressionMethod: method, compressedSize, uncompressedSize } = entry
  if (entry.isEncrypted()) throw unsupported(source.label, `encryption for ${displayPath(path)}`)
  if (method !== STORED && method !== DEFLATED) {
    throw unsupported(
      source.label,
      `${OTHER_METHODS[method] ?? `method ${method}`} compression for ${displayPath(path)}`,
    )
  }
  const mismatch = (what: string) => damaged(source.label, `${displayPath(path)} does not have its recorded ${what}`)
  const local = source.read(entry.relativeOffsetOfLocalHeader, LOCAL_HEADER_BYTES)
  if (local.readUInt32LE(0) !== 0x04034b50) throw mismatch('position')
  const start = entry.relativeOffsetOfLocalHeader + LOCAL_HEADER_BYTES + local.readUInt16LE(26) + local.readUInt16LE(28)

  let size = 0
  let checksum = 0
  const consume = (chunk: Buffer): void => {
    guard(chunk.length)
    size += chunk.length
    if (size > uncompressedSize) throw mismatch('size')
    if (chunk.length > 0) checksum = zlib.crc32(chunk, checksum)
    spool.write(chunk)
  }
  spool.beginFile(path, uncompressedSize)
  const chunks = source.chunks(start, start + compressedSize)
  if (method === STORED || compressedSize === 0) for (const chunk of chunks) consume(chunk)
  else if (Math.max(compressedSize, uncompressedSize) <= SMALL_ENTRY_BYTES) {
    const room = Math.max(zlib.constants.Z_MIN_CHUNK, uncompressedSize + 1)
    consume(zlib.inflateRawSync(source.readData(start, compressedSize), { chunkSize: room, maxOutputLength: room }))
  } else await inflate(chunks, zlib.createInflateRaw({ chunkSize: CHUNK_BYTES }), consume)
  spool.endFile()
  if (size !== uncompressedSize) throw mismatch('size')
  if (checksum !== entry.crc32) throw mismatch('checksum')
}
