import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { systemCode, ZpmError } from './errors.js'
import { recordAccess, recordWrite, unrecorded } from './inputs.js'

/** Undefined if `read` fails with one of these system codes. */
export function unlessFault<T>(codes: readonly string[], read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (codes.includes(systemCode(error) ?? '')) return undefined
    throw error
  }
}

/** Undefined if what `read` looks for is not there. */
export function ifPresent<T>(read: () => T): T | undefined {
  return unlessFault(['ENOENT', 'ENOTDIR'], read)
}

export function isWritable(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.W_OK)
    return true
  } catch {
    return false
  }
}

export function isSameContent(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a === undefined || b === undefined ? a === b : Buffer.compare(a, b) === 0
}

/** A folder is the same whatever it holds. */
function isSameEntry(a: fs.Stats | undefined, b: fs.Stats | undefined): boolean {
  if (a === undefined || b === undefined) return a === b
  return a.ino === b.ino && (a.isDirectory() ? b.isDirectory() : a.ctimeMs === b.ctimeMs && a.size === b.size)
}

/** This and the four functions below make their path an input of the run. See inputs.ts. */
export function readIfPresent(file: string): Buffer | undefined {
  return recordAccess(file, 'read', () => ifPresent(() => fs.readFileSync(file)), isSameContent)
}

/** Throws the system's error if the file is missing. */
export function readFile(file: string): Buffer {
  return readIfPresent(file) ?? fs.readFileSync(file)
}

/** Follows links. */
export function statIfPresent(file: string): fs.Stats | undefined {
  return recordAccess(file, 'stat', () => ifPresent(() => fs.statSync(file, { throwIfNoEntry: false })), isSameEntry)
}

export function entriesIfPresent(folder: string): fs.Dirent[] {
  const list = (): fs.Dirent[] => ifPresent(() => fs.readdirSync(folder, { withFileTypes: true })) ?? []
  const names = (entries: fs.Dirent[]): string => entries.map(({ name }) => name).join('/')
  return recordAccess(folder, 'list', list, (a, b) => names(a) === names(b))
}

export function listIfPresent(folder: string): string[] {
  return entriesIfPresent(folder).map(({ name }) => name)
}

/** A name that no other process or thread picks. It starts with the process id, so leftovers can be traced. */
export function uniqueName(): string {
  return `${process.pid}-${randomBytes(6).toString('hex')}`
}

/** Windows refuses a removal while a scanner or indexer holds a file, so there it is tried a few times. */
const PASSING_FAULTS = process.platform === 'win32' ? ['ENOTEMPTY', 'EPERM', 'EBUSY'] : []

function removeEntry(remove: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      ifPresent(remove)
      return
    } catch (error) {
      if (!PASSING_FAULTS.includes(systemCode(error) ?? '') || attempt === 4) throw error
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * 100)
    }
  }
}

/** Removes a file or a link, and succeeds if nothing is there. */
export function removeFile(file: string | Buffer): void {
  removeEntry(() => fs.unlinkSync(file))
}

/** Names are bytes, because those in a package need not be UTF-8. */
function removeFolder(folder: Buffer): void {
  for (const name of ifPresent(() => fs.readdirSync(folder, 'buffer')) ?? []) {
    removeTree(Buffer.concat([folder, Buffer.from(path.sep), name]))
  }
  removeEntry(() => fs.rmdirSync(folder))
}

/**
 * Never follows a link, and succeeds if nothing is there. Not `rmSync`, which in some releases of Node leaves dangling
 * links, and on Windows skips paths that are not ASCII.
 */
export function removeTree(target: string | Buffer): void {
  const stats = ifPresent(() => fs.lstatSync(target, { throwIfNoEntry: false }))
  if (stats?.isDirectory()) removeFolder(Buffer.from(target))
  else if (stats) removeFile(target)
}

/** Windows refuses a rename while a scanner or indexer holds the file, so there it is retried for two seconds. */
export function rename(from: string | Buffer, to: string | Buffer): void {
  for (let attempt = 1; ; attempt++) {
    try {
      fs.renameSync(from, to)
      return
    } catch (error) {
      const held = process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(systemCode(error) ?? '')
      const existing = held ? ifPresent(() => fs.statSync(to)) : undefined
      if (!held || attempt === 20 || existing?.isDirectory()) throw error
      // Windows also refuses to replace a read-only file, and every file from the store is one.
      if (((existing?.mode ?? 0o200) & 0o200) === 0) fs.unlinkSync(to)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * 10)
    }
  }
}

/** Renames a finished folder into place. If another process got there first, its folder stays and ours goes. */
export function publishFolder(staged: string, final: string): void {
  try {
    rename(staged, final)
  } catch (error) {
    if (!statIfPresent(final)?.isDirectory()) throw error
    removeTree(staged)
  }
}

export const TEMPORARY_PREFIX = '.zpm-tmp-'

/** The file that a write to `file` changes: itself, or what it links to. */
export function writeTarget(file: string): string {
  return ifPresent(() => fs.realpathSync(file)) ?? file
}

/** Where that fails, the file gets its old content back, for which it still has the space. */
function overwrite(file: string, content: Uint8Array): void {
  const before = fs.readFileSync(file)
  const write = (bytes: Uint8Array): void => {
    fs.writeFileSync(file, bytes, { flag: 'r+' })
    fs.truncateSync(file, bytes.length)
  }
  try {
    write(content)
  } catch (error) {
    if (!fs.readFileSync(file).equals(before)) write(before)
    throw error
  }
}

/** A file that is a mount of its own, as Docker makes for `-v file:file`, cannot be renamed over, and is written in place. */
function moveOver(temporary: string, target: string, content: Uint8Array): void {
  try {
    rename(temporary, target)
  } catch (error) {
    if (process.platform === 'win32' || systemCode(error) !== 'EBUSY') throw error
    removeFile(temporary)
    try {
      overwrite(target, content)
    } catch (cause) {
      if (systemCode(cause) !== 'EROFS') throw cause
      const hint = 'Mount it for writing, or use a command that writes nothing to it, such as `zpm ci`'
      throw new ZpmError('FILE_SYSTEM', `${target} is a read-only mount`, { hint, cause })
    }
  }
}

export interface StagedFile {
  temporary: string
  /** Gives the file its new content in one step, which needs no free space, unless the file is a mount. */
  publish(): void
  discard(): void
}

/** Writes the next content of `file` beside it. An existing file keeps its mode unless `mode` is given. */
export function stageFile(file: string, content: Uint8Array, mode?: number): StagedFile {
  const target = writeTarget(file)
  const keptMode = mode ?? unrecorded(() => statIfPresent(target))?.mode
  fs.mkdirSync(path.dirname(target), { recursive: true })
  const temporary = path.join(path.dirname(target), TEMPORARY_PREFIX + uniqueName())
  const discard = (): void => removeFile(temporary)
  const discardOnFailure = (step: () => void): void => {
    try {
      step()
    } catch (error) {
      discard()
      throw systemCode(error) ? Object.assign(error as Error, { dest: file }) : error
    }
  }
  discardOnFailure(() => {
    fs.writeFileSync(temporary, content, { flag: 'wx', mode: keptMode })
    if (keptMode !== undefined) fs.chmodSync(temporary, keptMode)
  })
  const publish = (): void => {
    discardOnFailure(() => moveOver(temporary, target, content))
    recordWrite(file, () => isSameContent(readIfPresent(file), content))
  }
  return { temporary, publish, discard }
}

/**
 * For zpm's own files; see replace.ts for the user's. A reader sees the old content or the new, never a part.
 * An existing file keeps its mode unless `mode` is given,
 * a link to it stays a link, and equal content is not written again.
 */
export function writeAtomic(file: string, content: Uint8Array | string, mode?: number): void {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content
  if (mode === undefined && readIfPresent(file)?.equals(bytes)) return
  stageFile(file, bytes, mode).publish()
}

/** Whether `inner` is `outer` or lies below it, by name alone. */
export function isInside(outer: string, inner: string): boolean {
  const relative = path.relative(outer, inner)
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative)
}

/** The path with the links resolved, as far as it exists. */
export function realPath(file: string): string {
  return ifPresent(() => fs.realpathSync(file)) ?? path.join(realPath(path.dirname(file)), path.basename(file))
}

/** A relative path with `/` separators, as manifests and lockfiles hold it on every system. */
export function portablePath(from: string, to: string): string {
  return path.relative(from, to).split(path.sep).join('/') || '.'
}

/** Bytes in all files below `target`. Links are not followed. */
export function sizeOnDisk(target: string): number {
  const stats = ifPresent(() => fs.lstatSync(target))
  if (!stats?.isDirectory()) return stats?.size ?? 0
  return listIfPresent(target).reduce((sum, name) => sum + sizeOnDisk(path.join(target, name)), 0)
}
