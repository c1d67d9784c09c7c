import { createHash, hash as hashOnce } from 'node:crypto'
import fs from 'node:fs'
import { byCodeUnit } from '../core/index.js'
import type { PackageFile, PackageIndex } from './types.js'

export interface ParsedHash {
  form: 'named' | 'nameless' | 'legacy'
  name?: string
  version?: string
  id?: number
  size?: number
}

export interface Identity {
  name: string
  version: string
  id: number
}

const NAMELESS: Identity = { name: 'N', version: 'V', id: 0xffff }
const LEGACY = /^1220[0-9a-f]{64}$/
const MODERN = /^([A-Za-z_]\w{0,31})-(V|(?=.{5,32}-.{44}$)\d+\.\d+\.\d+(?:[-+][0-9A-Za-z.+-]+)?)-([\w-]{44})$/

/** A hash that parses is always a safe single file name. */
export function parseHash(text: string): ParsedHash | undefined {
  if (LEGACY.test(text)) return { form: 'legacy' }
  const [, name, version, encoded] = MODERN.exec(text) ?? []
  if (name === undefined || version === undefined || encoded === undefined) return undefined
  const bytes = Buffer.from(encoded, 'base64url')
  const size = bytes.readUInt32LE(4)
  if (version !== NAMELESS.version) return { form: 'named', name, version, id: bytes.readUInt32LE(0), size }
  return name === NAMELESS.name ? { form: 'nameless', size } : undefined
}

/** Latin1 strings compare as their bytes do, which is Zig's order. */
export function comparePaths(a: { path: string }, b: { path: string }): number {
  return byCodeUnit(a.path, b.path)
}

type Hashes = Pick<PackageIndex, 'hash' | 'legacyHash'>

/** A name that no hash can hold, such as the `"zig-clap"` of an old manifest, counts as no name. */
export function hashFiles(files: readonly PackageFile[], identity: Identity = NAMELESS): Hashes {
  const digests = files.toSorted(comparePaths).map((file) => file.digest)
  const digest = createHash('sha256').update(digests.join(''), 'hex').digest()
  const size = files.reduce((sum, file) => sum + file.size, 0)
  const bytes = Buffer.alloc(33)
  bytes.writeUInt32LE(identity.id, 0)
  bytes.writeUInt32LE(Math.min(size, 0xffffffff), 4)
  digest.copy(bytes, 8, 0, 25)
  const hash = `${identity.name}-${identity.version}-${bytes.toString('base64url')}`
  const parsed = parseHash(hash)
  if (identity !== NAMELESS && parsed?.name !== identity.name) return hashFiles(files)
  return { hash, legacyHash: `1220${digest.toString('hex')}` }
}

/** Hashes `files` with the name, version and id that `hash` itself gives. */
export function rehashAs(files: readonly PackageFile[], hash: string): Hashes {
  const { name, version, id } = parseHash(hash) ?? {}
  return hashFiles(files, name && version && id !== undefined ? { name, version, id } : NAMELESS)
}

export function hasHash(hashes: Hashes, hash: string): boolean {
  return hashes.hash === hash || hashes.legacyHash === hash
}

/** ELF, then Mach-O and universal binaries in both byte orders. */
const EXECUTABLE_MAGIC = new Set([
  0x7f454c46, 0xfeedface, 0xcefaedfe, 0xfeedfacf, 0xcffaedfe, 0xcafebabe, 0xbebafeca, 0xcafebabf, 0xbfbafeca,
])

/** Zig ignores modes and looks at the first bytes. */
function looksExecutable(head: Buffer): boolean {
  return (head[0] === 0x23 && head[1] === 0x21) || (head.length >= 4 && EXECUTABLE_MAGIC.has(head.readUInt32BE(0)))
}

/** Holds a path and the start of its content, so that most files are hashed in one call, with no hash object. */
const scratch = Buffer.allocUnsafeSlow(2 ** 18)

const writePrefix = (path: string): number => scratch.write(`${path}\0\0`, 'latin1')

export function describeBytes(path: string, content: Buffer): PackageFile {
  const start = writePrefix(path)
  const digest =
    start + content.length <= scratch.length
      ? hashOnce('sha256', scratch.subarray(0, start + content.copy(scratch, start)))
      : createHash('sha256').update(`${path}\0\0`, 'latin1').update(content).digest('hex')
  return { path, kind: 'file', digest, size: content.length, executable: looksExecutable(content) }
}

/** The index of a package in which these files have other contents. Undefined deletes a file. */
export function withContents(index: PackageIndex, contents: ReadonlyMap<string, Buffer | undefined>): PackageIndex {
  const written = [...contents].flatMap(([path, content]) => (content ? [describeBytes(path, content)] : []))
  const files = [...index.files.filter(({ path }) => !contents.has(path)), ...written].sort(comparePaths)
  return { ...index, ...rehashAs(files, index.hash), files }
}

/** Reads into the scratch buffer from `start` until it is full or the file ends. Returns where the bytes end. */
function fillScratch(descriptor: number, start: number): number {
  let end = start
  for (let count = 1; count > 0 && end < scratch.length; end += count) {
    count = fs.readSync(descriptor, scratch, end, scratch.length - end, null)
  }
  return end
}

/** Reads `file` in constant memory, and describes it as the package's `path`. `use` gets a small one's content, for just that call. */
export function describeFile(
  path: string,
  file: string | Buffer,
  use?: (file: PackageFile, content?: Buffer) => void,
): PackageFile {
  const descriptor = fs.openSync(file, 'r')
  try {
    const start = writePrefix(path)
    let end = fillScratch(descriptor, start)
    let size = end - start
    const executable = looksExecutable(scratch.subarray(start, end))
    const described = (digest: string, content?: Buffer): PackageFile => {
      const result: PackageFile = { path, kind: 'file', digest, size, executable }
      use?.(result, content)
      return result
    }
    if (end < scratch.length)
      return described(hashOnce('sha256', scratch.subarray(0, end)), scratch.subarray(start, end))
    const digest = createHash('sha256')
    while (end > 0) {
      digest.update(scratch.subarray(0, end))
      end = fillScratch(descriptor, 0)
      size += end
    }
    return described(digest.digest('hex'))
  } finally {
    fs.closeSync(descriptor)
  }
}

export function describeLink(path: string, target: string): PackageFile {
  const digest = createHash('sha256').update(`${path}${target}`, 'latin1').digest('hex')
  return { path, kind: 'symlink', digest, size: 0, executable: false, target }
}
