import fs from 'node:fs'
import { dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import zlib from 'node:zlib'
import type { Header, HeaderData } from 'tar/header'
import { removeFile, rename, uniqueName, ZpmError } from '../core/index.js'
import { CHUNK_BYTES } from './byte-source.js'
import { displayPath } from './paths.js'

export type ArchiveEntry =
  | { path: Buffer; kind: 'file'; size: number; executable?: boolean; content: Buffer | AsyncIterable<Buffer> }
  | { path: Buffer; kind: 'symlink'; target: Buffer }
  /**
   * A GNU long-link record under this name, for the root folder, which is no link. Zig and tar unpack nothing for it,
   * and a reader that takes every header for a file finds `content`. It must fit a path's buffer: 1,024 bytes on macOS.
   */
  | { path: Buffer; kind: 'note'; content: Buffer }

type Entries = Iterable<ArchiveEntry> | AsyncIterable<ArchiveEntry>

/** Not 0, which some tools take for a missing time. */
const FIXED_TIME = new Date('2000-01-01T00:00:00Z')
const GZIP_OS_OFFSET = 9
const GZIP_OS_UNKNOWN = 0xff

const paddingAfter = (size: number) => Buffer.alloc((512 - (size % 512)) % 512)

/** `Header` writes names as text, so any but a short ASCII one goes in a GNU long-name entry, which holds bytes. */
function headerBlocks(HeaderClass: typeof Header, entry: ArchiveEntry, prefix: Buffer): Buffer[] {
  const blocks: Buffer[] = []
  const addHeader = (data: HeaderData): void => {
    const block = Buffer.alloc(512)
    new HeaderClass({ mode: 0o644, uid: 0, gid: 0, size: 0, mtime: FIXED_TIME, ...data }).encode(block)
    blocks.push(block)
  }
  const shortName = (name: Buffer, type: 'NextFileHasLongPath' | 'NextFileHasLongLinkpath'): string => {
    const text = name.toString('latin1')
    const short = text.slice(0, 99).replace(/[^ -~]|\/$/g, '_')
    if (short !== text) {
      addHeader({ path: '././@LongLink', type, size: name.length + 1 })
      blocks.push(name, Buffer.alloc(1), paddingAfter(name.length + 1))
    }
    return short
  }
  const path = shortName(Buffer.concat([prefix, entry.path]), 'NextFileHasLongPath')
  if (entry.kind === 'note') {
    addHeader({ path, type: 'NextFileHasLongLinkpath', size: entry.content.length })
    blocks.push(entry.content, paddingAfter(entry.content.length))
    addHeader({ path: prefix.toString() || './', type: 'Directory', mode: 0o755 })
  } else if (entry.kind === 'file')
    addHeader({ path, type: 'File', size: entry.size, mode: entry.executable ? 0o755 : 0o644 })
  else
    addHeader({ path, type: 'SymbolicLink', linkpath: shortName(entry.target, 'NextFileHasLongLinkpath'), mode: 0o777 })
  return blocks
}

async function* tarPieces(entries: Entries, root: string): AsyncGenerator<Buffer> {
  const { Header } = await import('tar/header')
  const prefix = Buffer.from(root === '' ? '' : `${root}/`)
  for await (const entry of entries) {
    yield Buffer.concat(headerBlocks(Header, entry, prefix))
    if (entry.kind !== 'file') continue
    let size = 0
    for await (const chunk of Buffer.isBuffer(entry.content) ? [entry.content] : entry.content) {
      size += chunk.length
      yield chunk
    }
    if (size !== entry.size) {
      const name = displayPath(entry.path.toString('latin1'))
      throw new ZpmError('FILE_SYSTEM', `${name} changed while it was being packed`, { hint: 'Run the command again' })
    }
    yield paddingAfter(size)
  }
  yield Buffer.alloc(1024)
}

/** Equal chunks make few writes, and keep the compressed bytes independent of how the contents arrived. */
async function* evenChunks(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let chunk = Buffer.allocUnsafe(CHUNK_BYTES)
  let filled = 0
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; ) {
      const copied = piece.copy(chunk, filled, at)
      at += copied
      filled += copied
      if (filled < CHUNK_BYTES) continue
      yield chunk
      chunk = Buffer.allocUnsafe(CHUNK_BYTES)
      filled = 0
    }
  }
  yield chunk.subarray(0, filled)
}

async function* withoutOsMark(gzip: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let offset = GZIP_OS_OFFSET
  for await (const chunk of gzip) {
    if (offset >= 0 && offset < chunk.length) chunk[offset] = GZIP_OS_UNKNOWN
    offset -= chunk.length
    yield chunk
  }
}

/** Streams a tar with every entry under `root`. Equal entries give equal bytes, and `file` appears whole or not at all. */
export async function writeArchive(
  file: string,
  entries: Entries,
  options: { root: string; gzip: boolean },
): Promise<void> {
  fs.mkdirSync(dirname(file), { recursive: true })
  const temporary = join(dirname(file), `.zpm-tmp-${uniqueName()}`)
  try {
    const descriptor = fs.openSync(temporary, 'wx')
    const write = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
      for await (const chunk of chunks) fs.writeFileSync(descriptor, chunk)
    }
    const tar = evenChunks(tarPieces(entries, options.root))
    const written = options.gzip
      ? pipeline(tar, zlib.createGzip({ chunkSize: CHUNK_BYTES }), withoutOsMark, write)
      : write(tar)
    await written.finally(() => fs.closeSync(descriptor))
    rename(temporary, file)
  } finally {
    removeFile(temporary)
  }
}
