import path from 'node:path'
import {
  listIfPresent,
  type Messages,
  makeStagingFolder,
  publishFolder,
  removeTree,
  rename,
  sizeOnDisk,
  statIfPresent,
  sweepStaging,
  withProcessLock,
  ZpmError,
} from '../../core/index.js'
import { compareVersions } from '../../resolver/index.js'
import { isFullVersion, THIS_PLATFORM } from './names.js'

/** Anything younger may belong to an install that is still running in another container. */
const STAGING_AGE_MS = 60 * 60 * 1000

/** The versions of one program on the disk. A version's folder appears whole, by one rename, or not at all. */
export abstract class VersionFolders<T extends { version: string }> {
  /** One for each platform, since a container and its host may share a cache. */
  readonly root: string

  constructor(
    parent: string,
    private readonly title: 'Zig' | 'ZLS',
    private readonly messages: Messages,
  ) {
    this.root = path.resolve(parent, THIS_PLATFORM)
  }

  /** Undefined if `home` is missing or damaged. */
  protected abstract read(version: string, home: string): T | undefined

  /** Oldest first. */
  list(): T[] {
    return listIfPresent(this.root)
      .flatMap((version) => this.find(version) ?? [])
      .sort((a, b) => compareVersions(a.version, b.version))
  }

  find(version: string): T | undefined {
    return isFullVersion(version) ? this.read(version, path.join(this.root, version)) : undefined
  }

  /** Calls `make` only if no other process has installed this version by the time its turn comes. It returns a folder in `staging`. */
  add(version: string, make: (staging: string) => Promise<string>): Promise<T> {
    return this.withLock(version, async () => {
      const present = this.find(version)
      if (present) return present
      const staging = this.stagingFolder(version)
      try {
        return this.publish(version, await make(staging), staging)
      } finally {
        removeTree(staging)
      }
    })
  }

  /** Returns its size. It is renamed first, so that nobody finds half a program. */
  remove(version: string): Promise<number> {
    return this.withLock(version, async () => {
      const staging = this.stagingFolder(version)
      rename(path.join(this.root, version), path.join(staging, 'removed'))
      const bytes = sizeOnDisk(staging)
      removeTree(staging)
      return bytes
    })
  }

  private withLock<R>(version: string, work: () => Promise<R>): Promise<R> {
    const onWait = (): void => this.messages.info(`Waiting for another zpm that is installing ${this.title} ${version}`)
    return withProcessLock({ folder: path.join(this.root, '.locks', version), onWait }, work)
  }

  /** The caller holds the lock of `version`, so what a dead process left of that version can go at once. */
  private stagingFolder(version: string): string {
    const parent = path.join(this.root, '.staging')
    for (const name of listIfPresent(parent))
      sweepStaging(path.join(parent, name), name === version ? 0 : STAGING_AGE_MS)
    return makeStagingFolder(path.join(parent, version))
  }

  private publish(version: string, staged: string, staging: string): T {
    const home = path.join(this.root, version)
    if (statIfPresent(home) && !this.find(version)) rename(home, path.join(staging, 'damaged'))
    publishFolder(staged, home)
    const installed = this.find(version)
    if (installed) return installed
    throw new ZpmError(this.title === 'Zig' ? 'COMPILER_UNAVAILABLE' : 'ZLS_UNAVAILABLE', `${home} is incomplete`, {
      hint: 'Remove it and try again',
    })
  }
}
