import zlib from 'node:zlib'

export type Files = Record<string, string | Buffer>

const TYPE_FLAGS = { file: '0', hardlink: '1', symlink: '2', device: '3', directory: '5', fifo: '6', pax: 'x' }

/** Nothing is checked or tidied, so a test can build a malformed archive. A Buffer gives a name's exact bytes. */
export interface TarEntry {
  path: string | Buffer
  /** Defaults to `file`. */
  type?: keyof typeof TYPE_FLAGS
  content?: string | Buffer
  target?: string | Buffer
  mode?: number
}

function tarRecord(flag: string, name: Buffer, content: Buffer, target: Buffer = Buffer.alloc(0), mode = 0o644) {
  const header = Buffer.alloc(512)
  const octal = (value: number, at: number, digits: number) => header.write(value.toString(8).padStart(digits, '0'), at)
  name.copy(header, 0, 0, 100)
  octal(mode, 100, 7)
  octal(0, 108, 7)
  octal(0, 116, 7)
  octal(content.length, 124, 11)
  octal(0, 136, 11)
  header.write(`        ${flag}`, 148)
  target.copy(header, 157, 0, 100)
  header.write('ustar\x0000', 257)
  const checksum = header.reduce((sum, byte) => sum + byte, 0)
  header.write(`${checksum.toString(8).padStart(6, '0')}\0`, 148)
  return [header, content, Buffer.alloc(-content.length & 511)]
}

/** An uncompressed tar of exactly these entries, with GNU long names where they are needed. */
export function tar(entries: readonly TarEntry[]): Buffer {
  const long = (flag: string, text: Buffer) =>
    text.length > 100 ? tarRecord(flag, Buffer.from('././@LongLink'), Buffer.concat([text, Buffer.alloc(1)])) : []
  const blocks = entries.flatMap((entry) => {
    const name = Buffer.from(entry.path)
    const target = Buffer.from(entry.target ?? '')
    const record = tarRecord(
      TYPE_FLAGS[entry.type ?? 'file'],
      name,
      Buffer.from(entry.content ?? ''),
      target,
      entry.mode,
    )
    return [...long('L', name), ...long('K', target), ...record]
  })
  return Buffer.concat([...blocks, Buffer.alloc(1024)])
}

const under = (root: string, name: string) => (root === '' ? name : `${root}/${name}`)

/** An empty `root` puts the files at the top of the archive. */
export function tarGz(files: Files, root = 'pkg'): Buffer {
  return zlib.gzipSync(tar(Object.entries(files).map(([name, content]) => ({ path: under(root, name), content }))))
}

/** Each file is deflated, or stored where that is shorter. An empty `root` puts the files at the top. */
export function zip(files: Files, root = 'pkg'): Buffer {
  const records: Buffer[] = []
  const directory: Buffer[] = []
  let offset = 0
  for (const [file, text] of Object.entries(files)) {
    const name = Buffer.from(under(root, file))
    const content = Buffer.from(text)
    const deflated = zlib.deflateRawSync(content)
    const data = deflated.length < content.length ? deflated : content
    const shared = Buffer.alloc(26)
    shared.writeUInt16LE(20, 0)
    shared.writeUInt16LE(0x800, 2)
    shared.writeUInt16LE(data === deflated ? 8 : 0, 4)
    shared.writeUInt16LE(0x21, 8)
    shared.writeUInt32LE(zlib.crc32(content), 10)
    shared.writeUInt32LE(data.length, 14)
    shared.writeUInt32LE(content.length, 18)
    shared.writeUInt16LE(name.length, 22)
    const place = Buffer.alloc(14)
    place.writeUInt32LE(offset, 10)
    records.push(Buffer.from('PK\x03\x04'), shared, name, data)
    directory.push(Buffer.from('PK\x01\x02\x14\x00'), shared, place, name)
    offset += 30 + name.length + data.length
  }
  const central = Buffer.concat(directory)
  const end = Buffer.alloc(22)
  end.write('PK\x05\x06')
  end.writeUInt16LE(Object.keys(files).length, 8)
  end.writeUInt16LE(Object.keys(files).length, 10)
  end.writeUInt32LE(central.length, 12)
  end.writeUInt32LE(offset, 16)
  return Buffer.concat([...records, central, end])
}

/** One record of a pax header, which starts with its own length. */
export function paxRecord(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`
  const digits = String(rest.length + String(rest.length).length).length
  return `${rest.length + digits}${rest}`
}
