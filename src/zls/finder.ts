import { isHttpUrl, ZpmError } from '../core/index.js'
import { PlaceFaults } from '../network/index.js'
import { type Context, releaseServicesOf } from '../project/index.js'
import { asObject, asText, parseJson } from '../registry-client/index.js'
import type { Mirror } from '../sources/index.js'
import {
  type ArchiveSearch,
  archivesIn,
  digestsIn,
  faultLines,
  isFullVersion,
  isNightly,
  isRelease,
  type ListedArchive,
  locationUrl,
  mismatchFailure,
  orRecordFault,
  type ReleaseServices,
  readDocument,
  signedAt,
} from '../toolchain/index.js'
import { releasesInRepository } from './from-source.js'
import { pointerName, readPointer } from './pointers.js'
import { archiveName, isArchiveOf, KNOWN_ZLS, nearestTo, suits, zigFor } from './versions.js'

/** The ZLS to take for a Zig. */
export interface Choice {
  version: string
  /** False if it is only the nearest. */
  fits: boolean
}

/** What the index says of one Zig. It has no `version` if no ZLS suits that. */
interface Reply {
  version?: string
  archives: readonly ListedArchive[]
}

/** See "/v1/zls/select-version" in the README of zigtools/release-worker. */
async function selectVersion(zig: string, services: ReleaseServices): Promise<Reply> {
  const { zls_index, retries } = services.settings
  const asked = locationUrl(zls_index)
  if (isHttpUrl(zls_index)) {
    asked.searchParams.set('zig_version', zig)
    asked.searchParams.set('compatibility', 'only-runtime')
  }
  // An editor is waiting, and there are other ways to a ZLS.
  const { body, url } = await readDocument(asked, services, { retries: Math.min(1, retries) })
  const reply = asObject(parseJson(body, 'The index'))
  if (typeof reply.code === 'number') return { archives: [] }
  const version = asText(reply.version)
  if (version === undefined || !isFullVersion(version)) throw new ZpmError('FETCH_FAILED', 'The reply names no ZLS')
  return { version, archives: archivesIn(reply, url, asked).filter(({ name }) => isArchiveOf(version, name)) }
}

/** Finds the ZLS for one Zig, and its signed archives. Each question goes to the index once, on demand. */
export class ZlsFinder {
  readonly services: ReleaseServices
  private readonly replies = new Map<string, Promise<Reply>>()

  constructor(
    private readonly context: Context,
    readonly zig: string,
    private readonly mirrors: readonly Mirror[] = context.fetcher.mirrors,
  ) {
    this.services = releaseServicesOf(context)
  }

  /** The ZLS that a mirror or the index names for this Zig. `none` is the index's word, and `unknown` its silence. */
  async named(): Promise<Choice | 'none' | 'unknown'> {
    const { zig } = this
    const isFit = (version?: string): version is string =>
      version !== undefined && (isNightly(zig) || suits(version, zig))
    const pointed = await readPointer(pointerName('for', zig), this.mirrors, this.services)
    if (isFit(pointed)) return { version: pointed, fits: true }
    const reply = await this.ask(zig)
    if (reply === undefined) return 'unknown'
    return isFit(reply.version) ? { version: reply.version, fits: true } : 'none'
  }

  /** The named one, or else the nearest release. `held` are those that need no download. */
  async choose(held: readonly string[] = []): Promise<Choice> {
    const { zig } = this
    const named = await this.named()
    if (typeof named === 'object') return named
    const known = [...KNOWN_ZLS, ...held]
    const others = known.some((version) => suits(version, zig)) ? [] : await this.otherReleases()
    const nearest = nearestTo(zig, [...known, ...others].filter(isRelease)) as string
    // The index has archives only of a series' newest patch.
    const listed =
      named === 'unknown' || held.includes(nearest) ? undefined : (await this.ask(zigFor(nearest)))?.version
    const version = listed !== undefined && suits(listed, nearest) ? listed : nearest
    return { version, fits: suits(version, zig) }
  }

  search(version: string, platform: string): ArchiveSearch {
    const message = `Cannot get ZLS ${version} for ${platform}`
    const hint = 'Check your connection, or set ZPM_ZLS to a ZLS that you have'
    return {
      program: 'zls',
      locked: new Map(),
      customaryNames: [archiveName(version, platform)],
      offers: (faults) => this.offers(version, platform, faults),
      failure: (faults) =>
        mismatchFailure(message, faults) ??
        new ZpmError('ZLS_UNAVAILABLE', message, { details: faultLines(faults), hint }),
    }
  }

  private async *offers(version: string, platform: string, faults: PlaceFaults): ReturnType<ArchiveSearch['offers']> {
    const own = await this.ask(this.zig, faults)
    const reply = own && own.version !== version && isRelease(version) ? await this.ask(zigFor(version), faults) : own
    const archives = reply?.version === version ? reply.archives : []
    const archive = archives.find((each) => each.platform === platform)
    if (archive) yield { ...signedAt(archive.name, archive.url, this.services), listed: digestsIn(archives) }
    else if (reply) faults.addNotFound(this.services.settings.zls_index, `Lists no ZLS ${version} for ${platform}`)
  }

  private async otherReleases(): Promise<string[]> {
    const pointed = await readPointer(pointerName('near', this.zig), this.mirrors, this.services)
    if (pointed !== undefined) return [pointed]
    const { zls_repository } = this.services.settings
    return (await orRecordFault(releasesInRepository(this.context), zls_repository, new PlaceFaults())) ?? []
  }

  private ask(zig: string, faults = new PlaceFaults()): Promise<Reply | undefined> {
    const reply = this.replies.get(zig) ?? selectVersion(zig, this.services)
    this.replies.set(zig, reply)
    return orRecordFault(reply, this.services.settings.zls_index, faults)
  }
}
