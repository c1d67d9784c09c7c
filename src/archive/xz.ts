import { createHash } from 'node:crypto'
import zlib from 'node:zlib'
import type { ByteSource } from './byte-source.js'
import { damaged, isDecoderFault, unsupported } from './refusals.js'
import { X86Decoder } from './xz-x86.js'

export const XZ_MAGIC = '\xfd7zXZ\0'
const STREAM_HEADER_BYTES = 12
const CHECK = { none: 0, crc32: 1, crc64: 4, sha256: 10 }
const CHECK_BYTES: Record<number, number> = { 0: 0, 1: 4, 4: 8, 10: 32 }
/** The largest dictionary that the library takes, and the byte that stands for it in a block's header. */
const MAX_DICTIONARY = { bytes: 2 ** 26, code: 28 }
const LAST_DICTIONARY_CODE = 40
const X86 = 0x04
const LZMA2 = 0x21
const FILTER_NAMES: Record<number, string> = {
  3: 'delta',
  4: 'x86',
  5: 'PowerPC',
  6: 'IA-64',
  7: 'ARM',
  8: 'ARM-Thumb',
  9: 'SPARC',
  10: 'ARM64',
  11: 'RISC-V',
}

interface Block {
  /** Where the LZMA2 data starts and ends in the file. */
  start: number
  end: number
  unpackedSize: number
  dictionaryCode: number
  /** The x86 filter's start offset, if the block has that filter. */
  x86: number | undefined
  checkType: number
  check: Buffer
}

/**
 * xz-decompress knows neither SHA-256 checks nor filters, and cannot say why it fails. So the container is read here,
 * and each block's LZMA2 data is handed to it as a plain stream of its own.
 */
export async function decodeXz(source: ByteSource, consume: (chunk: Buffer) => void): Promise<void> {
  // It is CommonJS that sets `__esModule`, so Node and the bundler put its exports in different places.
  const loaded = await import('xz-decompress')
  const library = loaded.default ?? loaded
  for (const block of blocksOf(source)) {
    const { checkType, check } = block
    const filter = block.x86 === undefined ? undefined : new X86Decoder(block.x86)
    const sha256 = checkType === CHECK.sha256 ? createHash('sha256') : undefined
    const emit = (chunk: Buffer): void => {
      sha256?.update(chunk)
      consume(chunk)
    }
    // A CRC covers the bytes after filtering, which the library never sees, so a filtered block's goes unchecked.
    const plain = sha256 || filter ? { ...block, checkType: CHECK.none, check: Buffer.alloc(0) } : block
    // The header only bounds how far back the data may refer, so a smaller dictionary serves unless it really does.
    const isShrunk = block.dictionaryCode > MAX_DICTIONARY.code && block.dictionaryCode <= LAST_DICTIONARY_CODE
    const pieces = plainStream(source, isShrunk ? { ...plain, dictionaryCode: MAX_DICTIONARY.code } : plain)
    const input = new ReadableStream<Uint8Array>({
      pull(controller) {
        const next = pieces.next()
        if (next.done) controller.close()
        else controller.enqueue(next.value)
      },
    })
    await drain(new library.XzReadableStream(input), (chunk) => emit(filter ? filter.write(chunk) : chunk)).catch(
      (error: unknown) => {
        const mayNeedMore = isShrunk && block.unpackedSize > MAX_DICTIONARY.bytes && isDecoderFault(error)
        throw mayNeedMore ? unsupported(source.label, 'an xz dictionary of more than 64 MiB') : error
      },
    )
    if (filter) emit(filter.end())
    if (sha256 && !sha256.digest().equals(check)) throw damaged(source.label, 'its SHA-256 check fails')
  }
}

async function drain(stream: ReadableStream<Uint8Array>, consume: (chunk: Buffer) => void): Promise<void> {
  // Leaving the loop early cancels the stream, which frees the one decoder that the library has.
  for await (const chunk of stream) consume(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length))
}

const padding = (length: number) => (4 - (length % 4)) % 4

function* blocksOf(source: ByteSource): Generator<Block> {
  for (let at = 0; at < source.size; ) {
    const header = source.read(at, STREAM_HEADER_BYTES)
    if (header.toString('latin1', 0, 6) !== XZ_MAGIC) throw damaged(source.label, 'other data follows its xz stream')
    const checkType = header.readUInt8(7)
    const checkBytes = CHECK_BYTES[checkType]
    if (checkBytes === undefined) throw unsupported(source.label, `the xz integrity check ${checkType}`)
    at += STREAM_HEADER_BYTES
    let blockCount = 0
    for (; source.read(at, 1)[0] !== 0; blockCount++) {
      const start = at + (source.read(at, 1).readUInt8(0) + 1) * 4
      const filters = readFilters(source.read(at, start - at), source.label)
      const { end, unpackedSize } = measureLzma2(source, start)
      const checkAt = end + padding(end - start)
      yield { start, end, unpackedSize, ...filters, checkType, check: source.read(checkAt, checkBytes) }
      at = checkAt + checkBytes
    }
    at = skipIndexAndFooter(source, at, blockCount)
    while (at < source.size && source.read(at, 1)[0] === 0) at++
  }
}

/** The index is a marker, a count and two numbers for each block. */
function skipIndexAndFooter(source: ByteSource, start: number, blockCount: number): number {
  let at = start + 1
  for (let numbers = 1 + 2 * blockCount; numbers > 0; at++) if (source.read(at, 1).readUInt8(0) < 0x80) numbers--
  at += padding(at - start) + 4
  if (source.read(at, 12).toString('latin1', 10) !== 'YZ') throw damaged(source.label, 'its xz footer is missing')
  return at + 12
}

function readFilters(header: Buffer, label: string): Pick<Block, 'dictionaryCode' | 'x86'> {
  if (zlib.crc32(header.subarray(0, -4)) !== header.readUInt32LE(header.length - 4)) {
    throw damaged(label, 'an xz block header has a wrong checksum')
  }
  const flags = header.readUInt8(1)
  let at = 2
  const readNumber = (): number => {
    let value = 0
    for (let scale = 1; ; scale *= 0x80) {
      const byte = header.readUInt8(at++)
      value += (byte & 0x7f) * scale
      if (byte < 0x80) return value
    }
  }
  if (flags & 0x40) readNumber()
  if (flags & 0x80) readNumber()
  let x86: number | undefined
  for (let left = flags & 3; ; left--) {
    const id = readNumber()
    const length = readNumber()
    const properties = header.subarray(at, at + length)
    at += length
    if (left === 0 && id === LZMA2) return { dictionaryCode: properties.readUInt8(0), x86 }
    if (left === 0 || id !== X86 || x86 !== undefined) {
      throw unsupported(label, `the xz filter ${FILTER_NAMES[id] ?? `0x${id.toString(16)}`}`)
    }
    x86 = length === 4 ? properties.readUInt32LE(0) : 0
  }
}

/** Steps over the LZMA2 chunks, each of which gives its packed and unpacked length. */
function measureLzma2(source: ByteSource, start: number): Pick<Block, 'end' | 'unpackedSize'> {
  let unpackedSize = 0
  for (let at = start; ; ) {
    const chunk = source.read(at, 5)
    const control = chunk.readUInt8(0)
    if (control === 0) return { end: at + 1, unpackedSize }
    if (control > 2 && control < 0x80) throw damaged(source.label, 'its xz data does not decode')
    const length = chunk.readUInt16BE(1) + 1
    unpackedSize += control < 0x80 ? length : (control & 0x1f) * 0x10000 + length
    at += control < 0x80 ? 3 + length : (control >= 0xc0 ? 6 : 5) + chunk.readUInt16BE(3) + 1
  }
}

function encodeNumber(value: number): number[] {
  return value < 0x80 ? [value] : [(value % 0x80) | 0x80, ...encodeNumber(Math.floor(value / 0x80))]
}

function u32(value: number): Buffer {
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32LE(value)
  return bytes
}

const withCrc = (bytes: Buffer) => Buffer.concat([bytes, u32(zlib.crc32(bytes))])

/** A whole xz stream that holds just this block, with LZMA2 as its only filter. */
function* plainStream(source: ByteSource, block: Block): Generator<Buffer> {
  const flags = Buffer.from([0, block.checkType])
  const header = withCrc(Buffer.from([2, 0, LZMA2, 1, block.dictionaryCode, 0, 0, 0]))
  yield Buffer.concat([Buffer.from(XZ_MAGIC, 'latin1'), withCrc(flags), header])
  yield* source.chunks(block.start, block.end)
  const packedSize = block.end - block.start
  const blockSize = header.length + packedSize + block.check.length
  const records = Buffer.from([0, 1, ...encodeNumber(blockSize), ...encodeNumber(block.unpackedSize)])
  const index = withCrc(Buffer.concat([records, Buffer.alloc(padding(records.length))]))
  const footer = Buffer.concat([u32(index.length / 4 - 1), flags])
  const tail = [block.check, index, u32(zlib.crc32(footer)), footer, Buffer.from('YZ')]
  yield Buffer.concat([Buffer.alloc(padding(packedSize)), ...tail])
}
