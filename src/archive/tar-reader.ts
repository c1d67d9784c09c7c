import type { Header, HeaderData } from 'tar/header'
import { formatBytes, ZpmError } from '../core/index.js'
import { damaged, truncated } from './refusals.js'
import type { Spool } from './spool.js'

const BLOCK = 512
const MAX_EXTENSION_BYTES = 2 ** 20
/** Zig's own bound on Linux. */
const MAX_PATH_BYTES = 4096
const SPECIAL_TYPES: Record<string, string> = {
  '3': 'a character device',
  '4': 'a block device',
  '6': 'a FIFO',
  S: 'a sparse file',
}

/**
 * `tar` does not decode a field that it is given, and these are no part of a package. They are inherited, so that it
 * does not copy them either.
 */
const UNUSED_FIELDS: HeaderData = Object.create({
  mode: 0,
  uid: 0,
  gid: 0,
  mtime: new Date(0),
  uname: '',
  gname: '',
  devmaj: 0,
  devmin: 0,
  atime: new Date(0),
  ctime: new Date(0),
} satisfies HeaderData)

/** What GNU and pax extension entries say about the entry that follows them. */
interface Overrides {
  path?: string
  target?: string
  size?: number
  sparse?: boolean
}

function headerText(block: Buffer, start: number, length: number): string {
  const end = block.indexOf(0, start)
  return block.toString('latin1', start, end < 0 ? start + length : Math.min(end, start + length))
}

/** V8 keeps the whole of a string alive for the sake of a slice, and an extension may be a megabyte long. */
function detached(slice: string | undefined): string | undefined {
  return slice && Buffer.from(slice, 'latin1').toString('latin1')
}

function nameIn(block: Buffer): string {
  const name = headerText(block, 0, 100)
  const prefix = headerText(block, 257, 6) === 'ustar' ? headerText(block, 345, 155) : ''
  return prefix === '' ? name : `${prefix}/${name}`
}

/** Some old programs sum the header as signed bytes, and Zig accepts that. */
function signedChecksum(block: Buffer): number {
  return block.reduce((sum, byte, at) => sum + (at >= 148 && at < 156 ? 0x20 : (byte << 24) >> 24), 0)
}

/**
 * Takes a tar stream in chunks of any size. `tar` decodes the headers; names are read here, because it would turn
 * them into text and lose the bytes that are not UTF-8.
 */
export class TarReader {
  private readonly block = Buffer.alloc(BLOCK)
  private blockFill = 0
  private headersRead = 0
  private ended = false
  private bodyLeft = 0
  private paddingLeft = 0
  private extension: { type: string; text: string } | undefined
  private extensionsInRow = 0
  private overrides: Overrides = {}
  /** Ordinary padding after the end marker does not count against the size limit. */
  private trailerAllowance = 2 ** 20

  constructor(
    private readonly spool: Spool,
    private readonly HeaderClass: typeof Header,
  ) {}

  /** `lasting` says that nothing will write to `chunk` again. */
  write(chunk: Buffer, lasting: boolean): void {
    let at = 0
    while (at < chunk.length && !this.ended) {
      const available = chunk.length - at
      if (this.bodyLeft > 0) {
        const part = chunk.subarray(at, at + Math.min(available, this.bodyLeft))
        if (this.extension) this.extension.text += part.toString('latin1')
        else this.spool.write(part)
        at += part.length
        this.bodyLeft -= part.length
        if (this.bodyLeft === 0) this.endBody()
      } else if (this.paddingLeft > 0) {
        const skipped = Math.min(available, this.paddingLeft)
        at += skipped
        this.paddingLeft -= skipped
      } else {
        const copied = chunk.copy(this.block, this.blockFill, at)
        at += copied
        this.blockFill = (this.blockFill + copied) % BLOCK
        if (this.blockFill === 0) this.readHeader(lasting ? chunk.subarray(at) : undefined)
      }
    }
    // What follows the end marker is still decompressed, to reach the checksum, so it must count against the limit.
    if (at < chunk.length) this.countTrailer(chunk.length - at)
  }

  /** The end marker is optional, as it is for Zig. */
  end(): void {
    if (this.ended) return
    if (this.headersRead === 0 && this.blockFill > 0) throw this.notTar()
    const pending = Object.keys(this.overrides).length > 0
    if (this.bodyLeft > 0 || this.blockFill > 0 || pending) throw truncated(this.spool.label)
  }

  private countTrailer(bytes: number): void {
    this.spool.countBytes(Math.max(0, bytes - this.trailerAllowance))
    this.trailerAllowance = Math.max(0, this.trailerAllowance - bytes)
  }

  private notTar(): ZpmError {
    return new ZpmError(
      'ARCHIVE_INVALID',
      `${this.spool.label} is compressed, but what it holds is not a tar archive`,
      {
        hint: 'Check that the URL or path names the source archive of a package',
      },
    )
  }

  /** `following` holds the bytes already read after the header, if they may be kept without a copy. */
  private readHeader(following: Buffer | undefined): void {
    const { block, spool } = this
    const header = new this.HeaderClass(block, 0, UNUSED_FIELDS)
    if (header.nullBlock) {
      this.ended = true
      return
    }
    if (!header.cksumValid && header.cksum !== signedChecksum(block)) {
      throw this.headersRead === 0 ? this.notTar() : damaged(spool.label, 'a tar header has a wrong checksum')
    }
    this.headersRead++
    const type = headerText(block, 156, 1) || '0'
    const size = 'LKxg'.includes(type)
      ? this.beginExtension(type, header.size ?? 0)
      : this.beginEntry(type, header, following)
    this.bodyLeft = size
    this.paddingLeft = (BLOCK - (size % BLOCK)) % BLOCK
    if (size === 0) this.endBody()
  }

  private beginExtension(type: string, size: number): number {
    if (size > MAX_EXTENSION_BYTES)
      throw damaged(this.spool.label, `a tar header claims ${formatBytes(size)} of attributes`)
    // An entry has a few extensions at most; a longer run of them would otherwise escape both limits.
    if (++this.extensionsInRow > 3) this.spool.countEntry()
    if (size > MAX_PATH_BYTES) this.spool.countBytes(size)
    this.extension = { type, text: '' }
    return size
  }

  /** Returns the length of the entry's body. */
  private beginEntry(type: string, header: Header, following: Buffer | undefined): number {
    const { block, spool, overrides } = this
    this.overrides = {}
    this.extensionsInRow = 0
    const path = detached(overrides.path) ?? nameIn(block)
    const target = detached(overrides.target) ?? headerText(block, 157, 100)
    if (Math.max(path.length, target.length) > MAX_PATH_BYTES) {
      throw damaged(spool.label, `an entry has a name of more than ${MAX_PATH_BYTES} bytes`)
    }
    const size = overrides.size ?? header.size ?? 0
    if (type === '5' || (type === '0' && size === 0 && path.endsWith('/'))) spool.add({ kind: 'directory', path })
    else if (type === '1' || type === '2') spool.add({ kind: type === '1' ? 'hardlink' : 'symlink', path, target })
    else if (type === '0' && !overrides.sparse) {
      const isTaken = following && size <= following.length && spool.addView(path, following.subarray(0, size))
      if (!isTaken) spool.beginFile(path, size)
      return size
    } else {
      const description = SPECIAL_TYPES[overrides.sparse ? 'S' : type] ?? `of tar type ${type.charCodeAt(0)}`
      spool.add({ kind: 'special', path, description })
      spool.countBytes(size)
      return size
    }
    return 0
  }

  private endBody(): void {
    const { extension } = this
    this.extension = undefined
    this.spool.endFile()
    if (extension?.type === 'x') this.readPax(extension.text)
    else if (extension?.type === 'L') this.overrides.path = extension.text.split('\0', 1)[0]
    else if (extension?.type === 'K') this.overrides.target = extension.text.split('\0', 1)[0]
  }

  /** Each record is `<its own length> <key>=<value>\n`, and a value may hold any byte. */
  private readPax(text: string): void {
    for (let at = 0; at < text.length && text[at] !== '\0'; ) {
      const length = Number.parseInt(text.slice(at, at + 12), 10)
      const [, key, value = ''] = /^\d+ ([^=]+)=(.*)\n$/s.exec(text.slice(at, at + length)) ?? []
      if (!(length > 0) || key === undefined || (key === 'size' && !/^\d{1,15}$/.test(value))) {
        throw damaged(this.spool.label, 'a pax header is malformed')
      }
      if (key === 'path') this.overrides.path = value
      else if (key === 'linkpath') this.overrides.target = value
      else if (key === 'size') this.overrides.size = Number(value)
      else if (key.startsWith('GNU.sparse.')) this.overrides.sparse = true
      at += length
    }
  }
}
