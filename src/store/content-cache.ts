import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { pipeline } from 'node:stream/promises'
import { diskPath } from '../archive/index.js'
import { listIfPresent, removeTree, statIfPresent, systemCode } from '../core/index.js'
import { walkFiles } from './walk.js'

export interface SavedReply {
  body: Buffer
  etag?: string
  /** Milliseconds since the epoch. */
  savedAt: number
}

const ARCHIVE_PREFIX = 'archive:'
const SMALL_ARCHIVE_BYTES = 4 * 2 ** 20
const ALGORITHMS: [string] = ['sha256']

const loadCacache = async () => (await import('cacache')).default
/** An install from a lockfile needs only this part, which loads in half the time. */
const loadPut = async () => (await import('cacache/lib/put.js')).default
/** A key is often a URL, and a URL can hold a secret. */
const replyKey = (key: string) => `reply:${createHash('sha256').update(key).digest('hex')}`

/** Nothing here is needed to finish a command, so a full, read-only or damaged cache only costs a later download. */
function ignoreDiskFault(error: unknown): undefined {
  if (systemCode(error) === undefined) throw error
  return undefined
}

/** Verified archives and registry replies, in cacache. */
export class ContentCache {
  constructor(readonly folder: string) {}

  static async prepareToSave(): Promise<void> {
    await loadPut()
  }

  async saveArchive(hash: string, file: string): Promise<void> {
    const put = await loadPut()
    const key = ARCHIVE_PREFIX + hash
    const options = { algorithms: ALGORITHMS }
    if (fs.statSync(file).size <= SMALL_ARCHIVE_BYTES) {
      await put(this.folder, key, fs.readFileSync(file), options).catch(ignoreDiskFault)
    } else {
      await pipeline(fs.createReadStream(file), put.stream(this.folder, key, options)).catch(ignoreDiskFault)
    }
  }

  /** Unchecked: the caller unpacks it against `hash`. */
  async archiveFile(hash: string): Promise<string | undefined> {
    return (await this.find(ARCHIVE_PREFIX + hash))?.path
  }

  /** The size of each saved archive, by its package's hash. */
  async archiveSizes(): Promise<Map<string, number>> {
    if (!statIfPresent(this.folder)) return new Map()
    const entries = await (await loadCacache()).ls(this.folder).catch(ignoreDiskFault)
    const archives = Object.values(entries ?? {}).filter(({ key }) => key.startsWith(ARCHIVE_PREFIX))
    return new Map(archives.map(({ key, size }) => [key.slice(ARCHIVE_PREFIX.length), size]))
  }

  removeArchive(hash: string): Promise<void> {
    return this.remove(ARCHIVE_PREFIX + hash)
  }

  async readReply(key: string): Promise<SavedReply | undefined> {
    const entry = await this.find(replyKey(key))
    if (entry === undefined) return undefined
    const cacache = await loadCacache()
    const body = await cacache.get.byDigest(this.folder, entry.integrity).catch(ignoreDiskFault)
    if (body === undefined) {
      await this.remove(entry.key)
      return undefined
    }
    const etag: unknown = entry.metadata?.etag
    return { body: Buffer.from(body), savedAt: entry.time, ...(typeof etag === 'string' && { etag }) }
  }

  async saveReply(key: string, body: Buffer, etag?: string): Promise<void> {
    const put = await loadPut()
    await put(this.folder, replyKey(key), body, { algorithms: ALGORITHMS, metadata: { etag } }).catch(ignoreDiskFault)
  }

  /**
   * Not `cacache.verify`, which empties the temporary folder and rewrites the index under running installs.
   * Content is written before its index entry, so only what was last changed before `cutoff` goes.
   */
  async collectGarbage(cutoff: number, isStored: (hash: string) => boolean): Promise<void> {
    if (!statIfPresent(this.folder)) return
    const cacache = await loadCacache()
    const live = new Set<string>()
    for (const { key, time, path: file } of Object.values(await cacache.ls(this.folder))) {
      const orphan = key.startsWith(ARCHIVE_PREFIX) && time < cutoff && !isStored(key.slice(ARCHIVE_PREFIX.length))
      if (orphan) await cacache.rm.entry(this.folder, key)
      else live.add(path.resolve(file))
    }
    for (const name of listIfPresent(this.folder).filter((name) => name === 'tmp' || name.startsWith('content-'))) {
      const parent = path.resolve(this.folder, name)
      for (const found of walkFiles(parent)) {
        const file = diskPath(parent, found.path).toString()
        if (!live.has(file) && (statIfPresent(file)?.mtimeMs ?? cutoff) < cutoff) removeTree(file)
      }
    }
  }

  private async find(key: string) {
    if (!statIfPresent(this.folder)) return undefined
    const cacache = await loadCacache()
    return (await cacache.get.info(this.folder, key).catch(ignoreDiskFault)) ?? undefined
  }

  /** The content goes too: cacache never overwrites it, so a damaged copy would outlive every later save. */
  private async remove(key: string): Promise<void> {
    const entry = await this.find(key)
    if (entry === undefined) return
    const cacache = await loadCacache()
    await cacache.rm.entry(this.folder, key).catch(ignoreDiskFault)
    await fs.promises.rm(entry.path, { force: true }).catch(ignoreDiskFault)
  }
}
