import { compareVersions } from '../../resolver/index.js'
import { placeOf } from './documents.js'
import { Faults } from './faults.js'
import type { Candidate, Digests, Parts, Wanted } from './model.js'
import {
  checkedVersion,
  customaryNames,
  digestsIn,
  isFullVersion,
  isNightly,
  isWheel,
  lockedArchives,
} from './names.js'
import { currentWheels, projectPage, readWheels, type Wheel } from './python-index.js'
import { communityMirrors, customaryUrl, readZigIndex, type ZigIndex } from './zig-index.js'

const COMMUNITY_TRIES = 3

/** An archive's name within a zpm mirror. */
export function mirroredName(archive: string): string {
  return `zig/${archive}`
}

/** Knows what the allowed sources offer. Each index is asked at most once, and only when it is needed. */
export class Sources {
  private zigIndexRead: Promise<ZigIndex> | undefined
  private wheelsRead: Promise<Wheel[]> | undefined

  constructor(private readonly parts: Parts) {}

  async resolveVersion(text: string): Promise<string> {
    if (!/^(latest|master|\d+\.\d+)$/.test(text)) return checkedVersion(text)
    const { settings, reporter } = this.parts
    const faults = new Faults()
    const newest = (versions: Iterable<string>): string | undefined =>
      [...versions]
        .filter((version) => isFullVersion(version) && !isNightly(version))
        .filter((version) => text === 'latest' || version.startsWith(`${text}.`))
        .sort(compareVersions)
        .at(-1)
    const index = await this.zigIndex(faults)
    let version = text === 'master' ? index?.master : newest(index?.releases.keys() ?? [])
    if (version === undefined) {
      if (index) faults.lacks(settings.zig_index, 'Lists no such version')
      const wheels = text === 'master' ? undefined : await this.wheels(faults)
      version = newest(wheels?.flatMap((wheel) => (wheel.yanked ? [] : wheel.version)) ?? [])
      if (wheels) faults.lacks(projectPage(this.parts), 'Lists no such version')
    }
    if (text === 'master' && settings.zig_source === 'pypi') faults.lacks('PyPI', 'Has no master build')
    if (version === undefined) throw faults.failure(`Cannot tell which version of Zig "${text}" is`)
    faults.warn(reporter)
    return version
  }

  /** For every platform, from each source that answers. */
  async listedDigests(version: string, faults: Faults): Promise<Digests> {
    const [index, wheels] = await Promise.all([this.zigIndex(faults), this.wheels(faults)])
    return digestsIn([...(index?.releases.get(version) ?? []), ...currentWheels(wheels ?? [], version)])
  }

  /** In the order to try them. Why a source offers nothing goes to `faults`. */
  async *candidates(wanted: Wanted, faults: Faults): AsyncGenerator<Candidate> {
    const locked = lockedArchives(wanted)
    yield* this.fromMirrors(wanted, locked)
    if (this.parts.settings.zig_source !== 'pypi') yield* this.fromZigIndex(wanted, locked, faults)
    if (this.parts.settings.zig_source !== 'ziglang') yield* this.fromPythonIndex(wanted, locked, faults)
  }

  private async zigIndex(faults: Faults): Promise<ZigIndex | undefined> {
    const { zig_source, zig_index } = this.parts.settings
    if (zig_source === 'pypi') return undefined
    this.zigIndexRead ??= readZigIndex(this.parts)
    return this.zigIndexRead.catch((error: unknown) => faults.add(zig_index, error))
  }

  private async wheels(faults: Faults): Promise<Wheel[] | undefined> {
    if (this.parts.settings.zig_source === 'ziglang') return undefined
    this.wheelsRead ??= readWheels(this.parts)
    return this.wheelsRead.catch((error: unknown) => faults.add(projectPage(this.parts), error))
  }

  private *fromMirrors(wanted: Wanted, locked: Digests): Generator<Candidate> {
    for (const mirror of this.parts.fetcher.mirrors) {
      for (const name of locked.size > 0 ? locked.keys() : customaryNames(wanted)) {
        yield {
          name,
          place: mirror.place(mirroredName(name)),
          signature: isWheel(name) ? undefined : mirror.place(mirroredName(`${name}.minisig`)),
          signatureOptional: locked.has(name),
          locked: locked.get(name),
          retry: 'last',
        }
      }
    }
  }

  private async *fromZigIndex(wanted: Wanted, locked: Digests, faults: Faults): AsyncGenerator<Candidate> {
    const { parts } = this
    const { zig_index, offline, mirror_only } = parts.settings
    const { version, platform } = wanted
    const lockedNames = [...locked.keys()].filter((name) => !isWheel(name))
    if (locked.size > 0 && lockedNames.length === 0)
      return faults.lacks(zig_index, `The lockfile has none of its archives for ${platform}`)
    const index = await this.zigIndex(faults)
    const archives = index?.releases.get(version) ?? []
    const own = archives.find((archive) => archive.platform === platform)
    if (index && !own) faults.lacks(zig_index, `Lists no Zig ${version} for ${platform}`)
    const isLocalOnly = offline || mirror_only
    // An index keeps every release, but only the newest nightly.
    if (!own && (isLocalOnly || (index && locked.size === 0 && !isNightly(version)))) return
    const community = isLocalOnly ? [] : await communityMirrors(parts)
    for (const name of locked.size > 0 ? lockedNames : own ? [own.name] : customaryNames(wanted)) {
      const at = (url: string, retry: Candidate['retry']): Candidate => ({
        name,
        place: placeOf(url, parts),
        signature: placeOf(url.replace(/(?=[?#])|$/, '.minisig'), parts),
        locked: locked.get(name),
        listed: digestsIn(archives),
        retry,
      })
      // Few mirrors may still hold what the index has dropped, so then all are asked.
      for (const base of own ? community.slice(0, COMMUNITY_TRIES) : community)
        yield at(`${base}/${name}?source=zpm`, 'never')
      if (index) yield at(own?.name === name ? own.url : customaryUrl(version, name, parts), 'now')
    }
  }

  private async *fromPythonIndex(wanted: Wanted, locked: Digests, faults: Faults): AsyncGenerator<Candidate> {
    const { version, platform } = wanted
    const page = projectPage(this.parts)
    if (locked.size > 0 && ![...locked.keys()].some(isWheel))
      return faults.lacks(page, `The lockfile has none of its wheels for ${platform}`)
    const wheels = await this.wheels(faults)
    if (wheels === undefined) return
    const current = currentWheels(wheels, version)
    // As with pip, a yanked file still serves those who locked it.
    const own =
      locked.size > 0
        ? wheels.filter(({ name }) => locked.has(name))
        : current.filter((wheel) => wheel.platform === platform)
    if (own.length === 0) {
      const what = locked.size > 0 ? 'locked wheel' : 'wheel with a SHA-256'
      faults.lacks(page, `Lists no ${what} of Zig ${version} for ${platform}`)
    }
    for (const wheel of own) {
      const { name, url } = wheel
      const listed = digestsIn([...current, wheel])
      yield { name, place: placeOf(url, this.parts), locked: locked.get(name), listed, retry: 'now' }
    }
  }
}
