import zlib from 'node:zlib'
import { ZpmError } from '../core/index.js'
import { ByteSource, CHUNK_BYTES } from './byte-source.js'
import { type ExpansionGuard, expansionGuard, RATIO_FLOOR_BYTES } from './expansion.js'
import { gunzipIfSmall, inflate } from './inflate.js'
import { decodingError, truncated, unsupported } from './refusals.js'
import type { Spool } from './spool.js'
import { TarReader } from './tar-reader.js'
import { decodeXz, XZ_MAGIC } from './xz.js'
import { readZip } from './zip-reader.js'
import { decodeZstd } from './zstd.js'

export type ArchiveFormat = 'tar' | 'gzip' | 'xz' | 'zstd' | 'zip'

const MAGIC: [string, ArchiveFormat][] = [
  ['\x1f\x8b', 'gzip'],
  [XZ_MAGIC, 'xz'],
  ['\x28\xb5\x2f\xfd', 'zstd'],
  // A skippable frame, which parallel zstd writes first.
  ['\x50\x2a\x4d\x18', 'zstd'],
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
]
const FOREIGN_MAGIC = { BZh: 'bzip2', '7z\xbc\xaf': '7-Zip', 'Rar!': 'RAR', LZIP: 'lzip', '\x04\x22\x4d\x18': 'LZ4' }

function looksLikeTar(head: string): boolean {
  return head.length === 512 && (/^ *[0-7]+[\0 ]+$/.test(head.slice(148, 156)) || /^\0+$/.test(head))
}

function detectFormat(source: ByteSource): ArchiveFormat {
  const { label } = source
  const head = source.read(0, Math.min(512, source.size)).toString('latin1')
  // First, since a tar begins with a file name, which could be any other format's magic.
  if (head.startsWith('ustar', 257) && looksLikeTar(head)) return 'tar'
  for (const [magic, format] of MAGIC) if (head.startsWith(magic)) return format
  if (looksLikeTar(head)) return 'tar'
  if (head.startsWith('ustar', 257) && head.length < 512) throw truncated(label)
  for (const [magic, name] of Object.entries(FOREIGN_MAGIC)) {
    if (head.startsWith(magic)) throw unsupported(label, `the ${name} format`)
  }
  const notArchive = (what: string, hint: string) => new ZpmError('ARCHIVE_INVALID', `${label} is ${what}`, { hint })
  if (head === '') throw notArchive('empty (0 bytes), not an archive', 'Check the URL or path, and try again')
  if (/^(\xef\xbb\xbf)?\s*</.test(head) && /<(!doctype html|html|head|body|title|meta|script|h1|!--)/i.test(head)) {
    const hint = 'Use the link that downloads the archive itself. A login page or a proxy may also be in the way'
    throw notArchive('an HTML page, not an archive', hint)
  }
  throw notArchive('not a tar, gzip, xz, zstd or zip archive', 'Check that the URL or path names an archive')
}

async function readTar(source: ByteSource, format: ArchiveFormat, spool: Spool, guard: ExpansionGuard): Promise<void> {
  const { Header } = await import('tar/header')
  const reader = new TarReader(spool, Header)
  const consume = (chunk: Buffer): void => {
    guard(chunk.length)
    // The xz and zstd decoders do not promise a fresh buffer each time.
    reader.write(chunk, format === 'gzip' || format === 'tar')
  }
  const whole = format === 'gzip' ? gunzipIfSmall(source) : undefined
  if (whole) consume(whole)
  else if (format === 'gzip') await inflate(source.chunks(), zlib.createGunzip({ chunkSize: CHUNK_BYTES }), consume)
  else if (format === 'xz') await decodeXz(source, consume)
  else if (format === 'zstd') await decodeZstd(source, consume)
  else for (const chunk of source.chunks()) consume(chunk)
  reader.end()
}

/**
 * Streams every entry of an archive into `spool`. The leading bytes decide the format, never the file's name.
 * Up to `ratioFloor` unpacked bytes, any compression ratio passes.
 */
export async function readArchive(file: string, spool: Spool, ratioFloor = RATIO_FLOOR_BYTES): Promise<ArchiveFormat> {
  const source = new ByteSource(file, spool.label)
  try {
    const format = detectFormat(source)
    const guard = expansionGuard(source, spool.limits, ratioFloor)
    await (format === 'zip' ? readZip(source, spool, guard) : readTar(source, format, spool, guard)).catch(
      (error: unknown) => {
        throw decodingError(spool.label, format, error)
      },
    )
    return format
  } finally {
    source.close()
  }
}

/** Whether the file begins as an archive that zpm can read. */
export function isArchive(file: string): boolean {
  const source = new ByteSource(file, file)
  try {
    return detectFormat(source) !== undefined
  } catch (error) {
    if (error instanceof ZpmError) return false
    throw error
  } finally {
    source.close()
  }
}
