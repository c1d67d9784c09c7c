import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import {
  faultIn,
  hasCode,
  ifPresent,
  type Limits,
  type LinkMode,
  limiter,
  listIfPresent,
  printable,
  publishFolder,
  removeTree,
  rename,
  sizeOnDisk,
  statIfPresent,
  sweepStaging,
  systemCode,
  uniqueName,
  ZpmError,
} from '../core/index.js'
import { AdvanceCopies } from './advance-copies.js'
import { ContentCache, type SavedReply } from './content-cache.js'
import { hasHash, parseHash } from './hash.js'
import { hashMismatch } from './mismatch.js'
import { describeStored, filesFolderIn, indexFileIn, readIndex, verifyStored } from './stored-package.js'
import { Threads } from './threads.js'
import type { PackageIndex, PackageInput, StoredPackage } from './types.js'

/** Anything younger may belong to an install that is still running, perhaps in another container. */
const GARBAGE_AGE_MS = 60 * 60 * 1000

/** Shared by all stores, since what they bound is the memory of the process. */
const threads = new Threads()
const archiving = limiter(4)

function checked(hash: string): string {
  if (parseHash(hash)) return hash
  throw new ZpmError('DEPENDENCY_INVALID', `"${printable(hash)}" is not a package hash`, {
    hint: "Delete the dependency's `.hash` and run `zpm install` to fill it in",
  })
}

/** For writes that a read-only cache can do without. */
function bestEffort(write: () => void): void {
  try {
    write()
  } catch (error) {
    if (systemCode(error) === undefined) throw error
  }
}

/** Does not follow a link. */
const entryAt = (file: string) => ifPresent(() => fs.lstatSync(file, { throwIfNoEntry: false }))

const sourceDigest = (source: string) => createHash('sha256').update(source).digest('hex')

/** Verified packages by hash, safe to share between processes without locks. See docs/internals/store.md#layout. */
export class Store {
  readonly root: string
  private readonly staging: string
  private readonly content: ContentCache
  private readonly verified = new Map<string, StoredPackage>()
  private readonly checks = new Map<string, Promise<StoredPackage | undefined>>()
  private hasStaged = false
  private copies: AdvanceCopies | undefined
  /** The jobs that are writing such copies. */
  private readonly copying: Promise<unknown>[] = []

  /** Creates nothing until it must write. */
  constructor(
    cacheDir: string,
    private readonly limits: Limits,
  ) {
    this.root = path.resolve(cacheDir, 'store-v1')
    this.staging = path.join(this.root, 'staging')
    this.content = new ContentCache(path.join(this.root, 'cacache'))
  }

  /** Another store, with the same limits. */
  elsewhere(cacheDir: string): Store {
    return new Store(cacheDir, this.limits)
  }

  /** A free name on the store's disk. The caller removes what it puts there. */
  stagingName(): string {
    if (!this.hasStaged) {
      this.hasStaged = true
      threads.prepareAside('prepareToSave')
      // A killed download can be large, so the first new one clears what is old.
      bestEffort(() => sweepStaging(this.staging, GARBAGE_AGE_MS))
    }
    fs.mkdirSync(this.staging, { recursive: true })
    return path.join(this.staging, uniqueName())
  }

  /** A fresh folder on the store's disk, which the caller removes. */
  stagingFolder(): string {
    const folder = this.stagingName()
    fs.mkdirSync(folder)
    return folder
  }

  /** Hashes a package and keeps nothing. */
  async inspect(input: PackageInput): Promise<PackageIndex> {
    return (await this.withWorkFolder((scratch) => threads.run('unpack', { input, limits: this.limits, scratch })))
      .index
  }

  /** While `work` runs, a package that `wants` accepts is copied below `folder` as it is read, for `copyOut` to take. */
  async withAdvanceCopies<T>(
    folder: string,
    mode: LinkMode,
    wants: (hash: string) => boolean,
    work: () => Promise<T>,
  ): Promise<T> {
    this.copies = new AdvanceCopies(folder, mode, wants)
    try {
      return await work()
    } finally {
      this.copies = undefined
      await Promise.allSettled(this.copying.splice(0))
    }
  }

  /**
   * Stores a package under `expected`, or else under its own hash. The input is hashed even if the store already has
   * that package, and a mismatch stores nothing.
   */
  async add(input: PackageInput, expected?: string): Promise<StoredPackage> {
    if (expected !== undefined) checked(expected)
    const { stored, isNew } = await this.unpackAndPublish(input, expected)
    if (isNew && input.kind === 'archive') {
      const archive = { cache: this.content.folder, hash: stored.hash, file: input.file }
      await archiving(() => threads.runAside('saveArchive', archive))
    }
    return stored
  }

  /** Rehashes the package, once for each Store. A damaged one is rebuilt from its archive, or else dropped. */
  async get(hash: string): Promise<StoredPackage | undefined> {
    const known = this.verified.get(hash) ?? this.checks.get(hash)
    if (known) return known
    const home = this.homeOf(hash)
    // A package whose folder is gone may still have its archive. Its recorded sources show cheaply that it was stored.
    if (!entryAt(home) && !entryAt(this.sourcesFolder(hash))) return undefined
    const copyTo = this.copies?.placeFor(hash)
    const verifying = threads.run('verify', { home, hash, copyTo })
    if (copyTo) this.copying.push(verifying)
    const check = verifying
      .then(({ index, isCopied }) => {
        if (index === undefined) return this.repair(hash)
        const stored = this.accept(home, describeStored(home, hash, index))
        if (copyTo && isCopied) this.copies?.finished(stored, copyTo)
        return stored
      })
      .finally(() => this.checks.delete(hash))
    this.checks.set(hash, check)
    return check
  }

  /** Fills an empty folder with a package's files: cloned, hard-linked or copied. */
  async copyOut(stored: StoredPackage, target: string, mode: LinkMode): Promise<void> {
    if (this.copies?.moveTo(stored, target, mode)) return
    const { folder, index } = stored
    const files = index.files.map(({ path, kind, executable }) => ({ path, kind, executable }))
    return threads.run('copyOut', { source: folder, files, target, mode })
  }

  /** Says that this many packages are about to be added or checked. */
  expect(packages: number): void {
    threads.expect(packages)
  }

  /** Cheap and unverified. */
  has(hash: string): boolean {
    return statIfPresent(indexFileIn(this.homeOf(hash))) !== undefined
  }

  /** Notes that `source` gave this package. Only a digest is kept, since a URL can hold a secret. */
  rememberSource(hash: string, source: string): void {
    const folder = this.sourcesFolder(hash)
    bestEffort(() => {
      fs.mkdirSync(folder, { recursive: true })
      fs.writeFileSync(path.join(folder, sourceDigest(source)), '', { flag: 'wx' })
    })
  }

  /** `known` says whether any source was remembered. */
  sourcesOf(hash: string): { known: boolean; includes(source: string): boolean } {
    const digests = listIfPresent(this.sourcesFolder(hash))
    return { known: digests.length > 0, includes: (source) => digests.includes(sourceDigest(source)) }
  }

  readReply(key: string): Promise<SavedReply | undefined> {
    return this.content.readReply(key)
  }

  /** Does nothing if the cache cannot be written. */
  saveReply(key: string, body: Buffer, etag?: string): Promise<void> {
    return this.content.saveReply(key, body, etag)
  }

  /** Sorted by hash. `bytes` counts the unpacked files and the archive; `lastUsed` is in milliseconds since the epoch. */
  async list(): Promise<{ hash: string; bytes: number; lastUsed: number }[]> {
    const archives = await this.content.archiveSizes()
    return listIfPresent(path.join(this.root, 'packages'))
      .filter((name) => parseHash(name))
      .sort()
      .flatMap((hash) => {
        const home = this.homeOf(hash)
        const stats = statIfPresent(home)
        if (!stats) return []
        const bytes = readIndex(home, hash)?.files.reduce((sum, file) => sum + file.size, 0)
        return {
          hash,
          bytes: (bytes ?? sizeOnDisk(filesFolderIn(home))) + (archives.get(hash) ?? 0),
          lastUsed: stats.mtimeMs,
        }
      })
  }

  /** Removes a package, its archive and its remembered sources. */
  async remove(hash: string): Promise<void> {
    this.discard(hash, entryAt(this.homeOf(hash)))
    removeTree(this.sourcesFolder(hash))
    await this.content.removeArchive(hash)
  }

  /** Removes what killed processes left, and content that nothing refers to. Safe beside running installs. */
  async collectGarbage(): Promise<void> {
    sweepStaging(this.staging, GARBAGE_AGE_MS)
    const isStored = (hash: string) => parseHash(hash) !== undefined && this.has(hash)
    await this.content.collectGarbage(Date.now() - GARBAGE_AGE_MS, isStored)
  }

  private homeOf(hash: string): string {
    return path.join(this.root, 'packages', checked(hash))
  }

  private sourcesFolder(hash: string): string {
    return path.join(this.root, 'sources', checked(hash))
  }

  /** The folder exists only if `task` creates it. */
  private async withWorkFolder<T>(task: (folder: string) => Promise<T>): Promise<T> {
    const folder = path.join(this.staging, uniqueName())
    try {
      return await task(folder)
    } catch (error) {
      throw faultIn(this.root, error)
    } finally {
      if (fs.existsSync(folder)) removeTree(folder)
    }
  }

  /** Checks the disk afresh, and marks an intact package as used. */
  private intactCopy(hash: string): StoredPackage | undefined {
    const home = this.homeOf(hash)
    const stored = verifyStored(home, hash)
    return stored && this.accept(home, stored)
  }

  private accept(home: string, stored: StoredPackage): StoredPackage {
    bestEffort(() => fs.utimesSync(home, new Date(), new Date()))
    this.verified.set(stored.hash, stored)
    return stored
  }

  private unpackAndPublish(input: PackageInput, expected?: string): Promise<{ stored: StoredPackage; isNew: boolean }> {
    return this.withWorkFolder(async (staged) => {
      const present = expected === undefined ? undefined : this.intactCopy(expected)
      const destination = present ? undefined : filesFolderIn(staged)
      const copyTo = expected && destination ? this.copies?.placeFor(expected) : undefined
      // Not beside `staged` in a folder of their own: removing a folder costs as much as writing dozens of files.
      const unpacking = this.withWorkFolder((scratch) =>
        threads.run('unpack', { input, limits: this.limits, scratch, destination, expected, copyTo }),
      )
      if (copyTo) this.copying.push(unpacking)
      const { index, isCopied } = await unpacking
      if (expected !== undefined && !hasHash(index, expected)) {
        throw hashMismatch(input.label, expected, index, readIndex(this.homeOf(expected), expected))
      }
      const hash = expected ?? index.hash
      const existing = present ?? this.publish(staged, hash, index, input.label)
      const stored = existing ?? describeStored(this.homeOf(hash), hash, index)
      this.verified.set(hash, stored)
      if (copyTo && isCopied) this.copies?.finished(stored, copyTo)
      // Warnings are about this input: another archive of the same package may have had none.
      return { stored: { ...stored, index: { ...stored.index, warnings: index.warnings } }, isNew: !existing }
    })
  }

  /** Returns the intact copy that was there first, if any. */
  private publish(staged: string, hash: string, index: PackageIndex, label: string): StoredPackage | undefined {
    const home = this.homeOf(hash)
    const found = entryAt(home)
    const existing = found && this.intactCopy(hash)
    if (existing) return existing
    // A label may be a private URL, so the stored warnings name the package by its hash instead.
    const warnings = index.warnings.map((warning) => warning.replace(label, hash))
    fs.writeFileSync(indexFileIn(staged), JSON.stringify({ ...index, warnings }))
    fs.mkdirSync(path.dirname(home), { recursive: true })
    this.discard(hash, found, () => publishFolder(staged, home))
    return undefined
  }

  private async repair(hash: string): Promise<StoredPackage | undefined> {
    const file = await this.content.archiveFile(hash)
    try {
      if (file !== undefined) return (await this.unpackAndPublish({ kind: 'archive', file, label: hash }, hash)).stored
    } catch (error) {
      const diskFault = systemCode(error) !== undefined
      if (!diskFault && !(error instanceof ZpmError)) throw error
      if (!diskFault && !hasCode(error, 'LIMIT_EXCEEDED')) await this.content.removeArchive(hash)
    }
    // Another process may have repaired it in the meantime.
    const found = entryAt(this.homeOf(hash))
    const mended = this.intactCopy(hash)
    if (mended === undefined) bestEffort(() => this.discard(hash, found))
    return mended
  }

  /**
   * Removes the copy that was `found`, but not one that another process has put in its place since. It is renamed first,
   * so that no reader finds half a package, and `replace` runs at once, so that the name is hardly ever free.
   */
  private discard(hash: string, found: fs.Stats | undefined, replace?: () => void): void {
    this.verified.delete(hash)
    const home = this.homeOf(hash)
    const trash = found && this.stagingName()
    try {
      if (trash && entryAt(home)?.ino === found.ino) ifPresent(() => rename(home, trash))
      replace?.()
    } finally {
      if (trash) bestEffort(() => removeTree(trash))
    }
  }
}
