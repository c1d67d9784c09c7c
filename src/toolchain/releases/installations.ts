import fs from 'node:fs'
import path from 'node:path'
import {
  listIfPresent,
  makeStagingFolder,
  messageOf,
  publishFolder,
  readIfPresent,
  removeTree,
  rename,
  sizeOnDisk,
  statIfPresent,
  sweepStaging,
  withProcessLock,
  ZpmError,
} from '../../core/index.js'
import { asObject, asText } from '../../registry-client/index.js'
import { compareVersions } from '../../resolver/index.js'
import { extractArchive } from '../../store/index.js'
import { EXECUTABLE_NAME } from '../embedded.js'
import { compilerAt } from '../probe.js'
import type { VerifiedArchive } from './download.js'
import type { InstalledCompiler, ReleaseServices } from './model.js'
import { asSha256, isFullVersion, isWheel, THIS_PLATFORM } from './names.js'

const RECORD_FILE = 'zpm-install.json'
/** Anything younger may belong to an install that is still running in another container. */
const STAGING_AGE_MS = 60 * 60 * 1000

function readRecord(folder: string): Record<string, unknown> {
  const text = readIfPresent(path.join(folder, RECORD_FILE))?.toString()
  try {
    return asObject(JSON.parse(text ?? '{}'))
  } catch {
    return {}
  }
}

/** The compilers on the disk. A version's folder appears whole, by one rename, or not at all. */
export class Installations {
  /** One for each platform, since a container and its host may share a cache. */
  private readonly root: string

  constructor(private readonly services: ReleaseServices) {
    this.root = path.resolve(services.settings.cache_dir, 'toolchains', THIS_PLATFORM)
  }

  /** Oldest first. */
  list(): InstalledCompiler[] {
    return listIfPresent(this.root)
      .flatMap((version) => this.find(version) ?? [])
      .sort((a, b) => compareVersions(a.version, b.version))
  }

  find(version: string): InstalledCompiler | undefined {
    if (!isFullVersion(version)) return undefined
    const home = path.join(this.root, version)
    const record = readRecord(home)
    const [archive, sha256] = [asText(record.archive), asSha256(record.sha256)]
    const [executable, libraryFolder] = [path.join(home, EXECUTABLE_NAME), path.join(home, 'lib')]
    if (!archive || !sha256 || !statIfPresent(executable) || !statIfPresent(libraryFolder)) return undefined
    const listed = Object.entries(asObject(record.digests))
    const digests = new Map(listed.filter((entry): entry is [string, string] => asSha256(entry[1]) !== undefined))
    return { version, executable, libraryFolder, archive, sha256, digests }
  }

  /** Calls `download` only if no other process has installed this version by the time its turn comes. */
  add(version: string, download: (staging: string) => Promise<VerifiedArchive>): Promise<InstalledCompiler> {
    return this.withLock(version, async () => {
      const present = this.find(version)
      if (present) return present
      const staging = this.stagingFolder(version)
      try {
        return this.publish(version, await this.unpack(version, await download(staging), staging), staging)
      } finally {
        removeTree(staging)
      }
    })
  }

  /** Returns its size. It is renamed first, so that no build finds half a compiler. */
  remove(version: string): Promise<number> {
    return this.withLock(version, async () => {
      const staging = this.stagingFolder(version)
      rename(path.join(this.root, version), path.join(staging, 'removed'))
      const bytes = sizeOnDisk(staging)
      removeTree(staging)
      return bytes
    })
  }

  private withLock<T>(version: string, work: () => Promise<T>): Promise<T> {
    const onWait = (): void => this.services.reporter.info(`Waiting for another zpm that is installing Zig ${version}`)
    return withProcessLock({ folder: path.join(this.root, '.locks', version), onWait }, work)
  }

  /** The caller holds the lock of `version`, so what a dead process left of that version can go at once. */
  private stagingFolder(version: string): string {
    const parent = path.join(this.root, '.staging')
    for (const name of listIfPresent(parent))
      sweepStaging(path.join(parent, name), name === version ? 0 : STAGING_AGE_MS)
    return makeStagingFolder(path.join(parent, version))
  }

  private async unpack(version: string, archive: VerifiedArchive, staging: string): Promise<string> {
    const { settings, env, reporter } = this.services
    const { name, file, sha256, digests } = archive
    const unusable = (problem: string, cause?: unknown): ZpmError =>
      new ZpmError('COMPILER_UNAVAILABLE', `${name} ${problem}`, {
        hint: 'Try another --source, or set ZPM_ZIG to a compiler that you have',
        cause,
      })
    reporter.info(`Unpacking Zig ${version}`)
    const destination = path.join(staging, 'files')
    await extractArchive({ file, label: name, limits: settings, scratch: path.join(staging, 'scratch'), destination })
    const inner = path.join(destination, 'ziglang')
    const folder = isWheel(name) && statIfPresent(inner) ? inner : destination
    const executable = path.join(folder, EXECUTABLE_NAME)
    const entry = (target: string): fs.Stats | undefined => fs.lstatSync(target, { throwIfNoEntry: false })
    if (
      !entry(folder)?.isDirectory() ||
      !entry(executable)?.isFile() ||
      !entry(path.join(folder, 'lib'))?.isDirectory()
    )
      throw unusable(`does not hold ${EXECUTABLE_NAME} and lib/`)
    fs.chmodSync(executable, 0o555)
    let printed: string
    try {
      printed = compilerAt(executable, staging, env).version
    } catch (error) {
      throw unusable(`holds a compiler that does not run here. ${messageOf(error)}`, error)
    }
    if (printed !== version) throw unusable(`holds Zig ${printed}, not ${version}`)
    const record = path.join(folder, RECORD_FILE)
    removeTree(record)
    fs.writeFileSync(record, JSON.stringify({ archive: name, sha256, digests: Object.fromEntries(digests) }))
    return folder
  }

  private publish(version: string, staged: string, staging: string): InstalledCompiler {
    const home = path.join(this.root, version)
    if (statIfPresent(home) && !this.find(version)) rename(home, path.join(staging, 'damaged'))
    publishFolder(staged, home)
    const installed = this.find(version)
    if (installed) return installed
    throw new ZpmError('COMPILER_UNAVAILABLE', `${home} is incomplete`, { hint: 'Remove it and try again' })
  }
}
