import { PlaceFaults } from '../../network/index.js'
import { compareVersions } from '../../resolver/index.js'
import { KNOWN_RELEASES } from '../series.js'
import { listedMirrors, shippedMirrors } from './community-mirrors.js'
import { placeAt, signedAt } from './documents.js'
import { compilerFailure, orRecordFault } from './failure.js'
import type { ArchiveOffer, ArchiveSearch, Digests, ReleaseServices, Wanted } from './model.js'
import { checkedVersion, customaryNames, digestsIn, isNightly, isRelease, isWheel, lockedArchives } from './names.js'
import { currentWheels, projectPage, readWheels, type Wheel } from './python-index.js'
import { customaryUrl, readMachVersion, readZigIndex, type ZigIndex } from './zig-index.js'

const COMMUNITY_TRIES = 3
/** More, since some of the mirrors that zpm ships with may have closed. */
const SHIPPED_TRIES = 6

/** Finds compiler releases in the mirrors and in the indexes that `zig_source` allows. Each index is read once, on demand. */
export class ReleaseFinder {
  private zigIndexRead: Promise<ZigIndex> | undefined
  private wheelsRead: Promise<Wheel[]> | undefined

  constructor(private readonly services: ReleaseServices) {}

  async resolveVersion(text: string): Promise<string> {
    if (/-mach$|^mach-latest$/.test(text)) return readMachVersion(text, this.services)
    if (!/^(latest|master|\d+\.\d+)$/.test(text)) return checkedVersion(text)
    const { settings, reporter } = this.services
    const faults = new PlaceFaults()
    const newest = (versions: Iterable<string>): string | undefined =>
      [...versions]
        .filter(isRelease)
        .filter((version) => text === 'latest' || version.startsWith(`${text}.`))
        .sort(compareVersions)
        .at(-1)
    const index = await this.zigIndex(faults)
    let version = text === 'master' ? index?.master : newest(index?.releases.keys() ?? [])
    if (version === undefined) {
      if (index) faults.addNotFound(settings.zig_index, 'Lists no such version')
      const wheels = text === 'master' ? undefined : await this.wheels(faults)
      version = newest(wheels?.flatMap((wheel) => (wheel.yanked ? [] : wheel.version)) ?? [])
      if (wheels) faults.addNotFound(projectPage(this.services), 'Lists no such version')
    }
    if (text === 'master' && settings.zig_source === 'pypi') faults.addNotFound('PyPI', 'Has no master build')
    if (version === undefined) {
      const known = index || settings.offline || text === 'master' ? undefined : newest(KNOWN_RELEASES)
      const advice = known && `A full version needs no index. The newest that this zpm knows of is ${known}`
      throw compilerFailure(`Cannot tell which version of Zig "${text}" is`, faults, advice)
    }
    faults.warn(reporter)
    return version
  }

  /** The releases in the first index that answers, oldest first. Undefined if none answers. */
  async listedReleases(): Promise<string[] | undefined> {
    const faults = new PlaceFaults()
    const versions =
      (await this.zigIndex(faults))?.releases.keys() ??
      (await this.wheels(faults))?.flatMap((wheel) => (wheel.yanked ? [] : wheel.version))
    return versions && [...new Set(versions)].filter(isRelease).sort(compareVersions)
  }

  /** For every platform, from each index that answers. */
  async listedDigests(version: string, faults: PlaceFaults): Promise<Digests> {
    const [index, wheels] = await Promise.all([this.zigIndex(faults), this.wheels(faults)])
    return digestsIn([...(index?.releases.get(version) ?? []), ...currentWheels(wheels ?? [], version)])
  }

  search(wanted: Wanted): ArchiveSearch {
    const locked = lockedArchives(wanted)
    return {
      program: 'zig',
      locked,
      customaryNames: customaryNames(wanted),
      offers: (faults) => this.offers(wanted, locked, faults),
      failure: (faults) => compilerFailure(`Cannot get Zig ${wanted.version} for ${wanted.platform}`, faults),
    }
  }

  private async *offers(wanted: Wanted, locked: Digests, faults: PlaceFaults): AsyncGenerator<ArchiveOffer> {
    const { zig_source } = this.services.settings
    // Behind a firewall each shipped mirror costs a timeout, so the Python index does not wait for them.
    const lastResorts: ArchiveOffer[] = []
    if (zig_source !== 'pypi') yield* this.fromZigIndex(wanted, locked, faults, lastResorts)
    if (zig_source !== 'ziglang') yield* this.fromPythonIndex(wanted, locked, faults)
    yield* lastResorts
  }

  private async zigIndex(faults: PlaceFaults): Promise<ZigIndex | undefined> {
    const { zig_source, zig_index } = this.services.settings
    if (zig_source === 'pypi') return undefined
    this.zigIndexRead ??= readZigIndex(this.services)
    return orRecordFault(this.zigIndexRead, zig_index, faults)
  }

  private async wheels(faults: PlaceFaults): Promise<Wheel[] | undefined> {
    if (this.services.settings.zig_source === 'ziglang') return undefined
    this.wheelsRead ??= readWheels(this.services)
    return orRecordFault(this.wheelsRead, projectPage(this.services), faults)
  }

  /** With no list of community mirrors to be had, those that zpm ships with are added to `lastResorts`. */
  private async *fromZigIndex(
    wanted: Wanted,
    locked: Digests,
    faults: PlaceFaults,
    lastResorts: ArchiveOffer[],
  ): AsyncGenerator<ArchiveOffer> {
    const { services } = this
    const { zig_index, offline, mirror_only } = services.settings
    const { version, platform } = wanted
    const lockedNames = [...locked.keys()].filter((name) => !isWheel(name))
    if (locked.size > 0 && lockedNames.length === 0)
      return faults.addNotFound(zig_index, `The lockfile has none of its archives for ${platform}`)
    const index = await this.zigIndex(faults)
    const archives = index?.releases.get(version) ?? []
    const own = archives.find((archive) => archive.platform === platform)
    if (index && !own) faults.addNotFound(zig_index, `Lists no Zig ${version} for ${platform}`)
    const isLocalOnly = offline || mirror_only
    // An index keeps every release, but only the newest nightly.
    if (!own && (isLocalOnly || (index && locked.size === 0 && !isNightly(version)))) return
    const community = isLocalOnly ? [] : await listedMirrors(services)
    const shipped = isLocalOnly || community.length > 0 ? [] : shippedMirrors(services.settings)
    for (const name of locked.size > 0 ? lockedNames : own ? [own.name] : customaryNames(wanted)) {
      const at = (url: string, { once }: { once: boolean }): ArchiveOffer => ({
        ...signedAt(name, url, services),
        locked: locked.get(name),
        listed: digestsIn(archives),
        once,
      })
      const onMirror = (base: string): ArchiveOffer => at(`${base}/${name}?source=zpm`, { once: true })
      // Few mirrors may still hold what the index has dropped, so then all are asked.
      yield* (own ? community.slice(0, COMMUNITY_TRIES) : community).map(onMirror)
      lastResorts.push(...(isNightly(version) ? shipped : shipped.slice(0, SHIPPED_TRIES)).map(onMirror))
      if (index) yield at(own?.name === name ? own.url : customaryUrl(version, name, services), { once: false })
    }
  }

  private async *fromPythonIndex(wanted: Wanted, locked: Digests, faults: PlaceFaults): AsyncGenerator<ArchiveOffer> {
    const { version, platform } = wanted
    const page = projectPage(this.services)
    if (locked.size > 0 && ![...locked.keys()].some(isWheel))
      return faults.addNotFound(page, `The lockfile has none of its wheels for ${platform}`)
    const wheels = await this.wheels(faults)
    if (wheels === undefined) return
    const current = currentWheels(wheels, version)
    // As with pip, a yanked file is still used if the lockfile records it.
    const own =
      locked.size > 0
        ? wheels.filter(({ name }) => locked.has(name))
        : current.filter((wheel) => wheel.platform === platform)
    if (own.length === 0) {
      const what = locked.size > 0 ? 'locked wheel' : 'wheel with a SHA-256'
      faults.addNotFound(page, `Lists no ${what} of Zig ${version} for ${platform}`)
    }
    for (const wheel of own) {
      const { name, url } = wheel
      const listed = digestsIn([...current, wheel])
      yield { name, place: placeAt(url, this.services), locked: locked.get(name), listed }
    }
  }
}
