import path from 'node:path'
import { ZpmError } from '../../core/index.js'
import { PlaceFaults } from '../../network/index.js'
import type { Mirror } from '../../sources/index.js'
import { downloadArchive, type VerifiedArchive } from './download.js'
import { Installations } from './installations.js'
import { type Copied, copyArchives } from './mirror-copy.js'
import type { Digests, InstalledCompiler, ReleaseServices } from './model.js'
import { checkedVersion, lockedArchives, THIS_PLATFORM } from './names.js'
import { ReleaseFinder } from './release-finder.js'

/** Downloaded compilers, shared between projects. See docs/reference/compiler-sources.md. */
export class Toolchains {
  private readonly installations: Installations
  private readonly finder: ReleaseFinder

  /** Touches neither the disk nor the network. */
  constructor(private readonly services: ReleaseServices) {
    this.installations = new Installations(services)
    this.finder = new ReleaseFinder(services)
  }

  installed(): InstalledCompiler[] {
    return this.installations.list()
  }

  find(version: string): InstalledCompiler | undefined {
    return this.installations.find(version)
  }

  /** Takes `latest`, `master`, a series such as `0.15`, a name of Mach's, or a full version, which needs no request. */
  resolveVersion(text: string): Promise<string> {
    return this.finder.resolveVersion(text)
  }

  /** Oldest first. Undefined if no index can be read. */
  listedReleases(): Promise<string[] | undefined> {
    return this.finder.listedReleases()
  }

  /** For a lockfile. A version that no index lists is installed from a signed archive, to learn that one digest. */
  async digestsOf(version: string): Promise<Digests> {
    const faults = new PlaceFaults()
    const listed = await this.finder.listedDigests(checkedVersion(version), faults)
    if (listed.size === 0) return (await this.install(version)).digests
    faults.warn(this.services.reporter)
    return listed
  }

  /** If `locked` has archives for this platform, no other is downloaded. */
  async install(version: string, locked?: Digests): Promise<InstalledCompiler> {
    const compiler =
      this.find(checkedVersion(version)) ??
      (await this.installations.add(version, async (staging) =>
        this.installations.unpack(version, await this.download(version, locked, staging), staging),
      ))
    const expected = locked?.get(compiler.archive)?.toLowerCase()
    if (expected === undefined || expected === compiler.sha256) return compiler
    throw new ZpmError('HASH_MISMATCH', `The installed Zig ${version} is not the one that the lockfile names`, {
      details: [compiler.archive, `locked:    ${expected}`, `installed: ${compiler.sha256}`],
      hint: `If the lockfile is right, remove ${path.dirname(compiler.executable)} and try again`,
    })
  }

  /** Returns how many bytes that freed. */
  uninstall(version: string): Promise<number> {
    return this.installations.remove(checkedVersion(version))
  }

  async copyToMirror(
    version: string,
    locked: Digests | undefined,
    mirror: Mirror,
    platforms: readonly string[],
    onFailure: (error: unknown) => void,
  ): Promise<Copied> {
    checkedVersion(version)
    const searchFor = (platform: string) => this.finder.search({ version, platform, locked })
    return copyArchives(searchFor, platforms, mirror, this.services, onFailure)
  }

  private download(version: string, locked: Digests | undefined, staging: string): Promise<VerifiedArchive> {
    const { reporter } = this.services
    const wanted = { version, platform: THIS_PLATFORM, locked }
    reporter.info(`Installing Zig ${version}`)
    if (locked?.size && lockedArchives(wanted).size === 0)
      reporter.warn(`The lockfile has no digest of Zig ${version} for ${THIS_PLATFORM}. \`zpm toolchain pin\` adds it`)
    return downloadArchive(this.finder.search(wanted), staging, this.services)
  }
}
