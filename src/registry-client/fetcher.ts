import { setMaxListeners } from 'node:events'
import {
  type Environment,
  hasCode,
  limiter,
  type Reporter,
  removeTree,
  type Settings,
  withTransfer,
  ZpmError,
} from '../core/index.js'
import { readManifest } from '../manifest/index.js'
import { keepsPath, type Store, type StoredPackage } from '../store/index.js'
import { GitClient } from './git.js'
import { HttpClient } from './http.js'
import { type Clients, type Origin, originPlace, type Place } from './places.js'
import { Registries } from './registries.js'
import { gitUrl } from './repository-url.js'
import { parseGitUrl } from './spec.js'

export interface PinnedRequest {
  hash: string
  origin: Origin
  /** Names the package in progress and errors. */
  label: string
  /** What the lockfile says of this hash: it has it from this origin, from another, or not at all. */
  locked: 'same' | 'changed' | 'new'
  /** Use only what this machine already holds. */
  heldOnly?: boolean
  /** Asked when the store lacks the package, for a verified copy from elsewhere on this machine. */
  recover?: () => Promise<StoredPackage | undefined>
}

/** Stands among a hash's sources when the user supplied the archive. It vouches for any URL. */
const BY_HAND = 'by hand'

/** Faults of one place, which another place may not share. Anything else, such as a full disk, ends the search. */
function isPlaceFault(error: unknown): error is ZpmError {
  return error instanceof ZpmError && !hasCode(error, 'FILE_SYSTEM', 'INTERNAL', 'NAME_COLLISION')
}

function failure(label: string, attempts: readonly [Place, ZpmError][]): ZpmError {
  const [, last] = attempts.at(-1) ?? []
  const details = attempts.flatMap(([place, error]) => [
    `${place.name}: ${error.message}`,
    ...error.details.map((line) => `  ${line}`),
  ])
  return new ZpmError(last?.code ?? 'FETCH_FAILED', `Cannot fetch ${label}`, {
    details,
    hint: last?.hint ?? 'Check the URL and your connection',
    location: last?.location,
    cause: last,
  })
}

/** Brings packages into the store, from whichever kind of source they have. */
export class Fetcher implements Clients {
  readonly http: HttpClient
  readonly git: GitClient
  readonly registries: Registries
  private readonly stop = new AbortController()
  private readonly running = new Set<Promise<unknown>>()
  /** Bounds open files and staging folders. */
  private readonly inTurn = limiter(64)

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly reporter: Reporter,
    env: Environment,
  ) {
    setMaxListeners(0, this.stop.signal)
    this.http = new HttpClient(settings, this.stop.signal)
    this.git = new GitClient(settings, env, this.stop.signal)
    this.registries = new Registries(settings, this.http, store)
  }

  /**
   * The package with this hash. Holding it is not enough: the origin must have been seen to give it, or a new URL
   * with an old hash would pass here and fail on a machine with an empty store.
   */
  async pinned(request: PinnedRequest): Promise<StoredPackage> {
    const { hash, label, locked } = request
    const held = (await this.store.get(hash)) ?? (await request.recover?.())
    const places = [originPlace(request.origin, this)]
    const seen = this.store.sourcesOf(hash)
    const offline = this.settings.offline || request.heldOnly === true
    if (held) {
      if (seen.includes(BY_HAND) || places.some((place) => seen.includes(place.name))) return held
      if (locked === 'same' ? offline || !seen.known : locked === 'new' && offline && !seen.known) return held
    }
    const reachable = request.heldOnly ? [] : places.filter((place) => !offline || !place.remote)
    if (reachable.length === 0) {
      const problem = held ? 'has a new URL, which cannot be checked offline' : 'is not in the store'
      throw new ZpmError('OFFLINE', `${label} ${problem} (${places.at(-1)?.name})`, {
        hint: 'Run `zpm install` once with the network',
      })
    }
    try {
      return await this.firstOf(reachable, label, hash)
    } catch (error) {
      // A project that comes with its packages in place keeps working after their URLs have died.
      if (!held || locked !== 'new' || seen.known || !hasCode(error, 'NOT_FOUND', 'FETCH_FAILED', 'GIT_FAILED'))
        throw error
      this.reporter.warn(`${label} is already in the project and has the right hash, but its URL cannot be reached`)
      return held
    }
  }

  /** Whatever the origin gives now. A git URL comes back pinned to its commit, as `zig fetch --save` writes it. */
  async unpinned(origin: Origin, label: string): Promise<{ stored: StoredPackage; origin: Origin }> {
    let { url } = origin
    if (url?.startsWith('git+')) {
      const { repository, ref } = parseGitUrl(url)
      const commit = await this.git.resolve(repository, ref)
      if (ref !== commit) url = gitUrl(repository, commit, ref)
    }
    const place = originPlace({ ...origin, url }, this)
    if (place.remote && this.settings.offline) {
      throw new ZpmError('OFFLINE', `${label} cannot be fetched offline (${place.name})`, {
        hint: 'Run it without --offline',
      })
    }
    return { stored: await this.firstOf([place], label), origin: { ...origin, url } }
  }

  /** Takes in an archive that the user downloaded. Manifests may pin it in either form of hash. */
  async byHand(file: string): Promise<StoredPackage> {
    const stored = await this.store.add({ kind: 'archive', file, label: file })
    await this.store.add({ kind: 'archive', file, label: file }, stored.index.legacyHash)
    for (const hash of [stored.hash, stored.index.legacyHash]) this.store.rememberSource(hash, BY_HAND)
    return stored
  }

  /** Ends downloads that nothing waits for any more. */
  async close(): Promise<void> {
    this.stop.abort()
    await Promise.allSettled(this.running)
    await this.http.close()
  }

  private async firstOf(places: readonly Place[], label: string, hash?: string): Promise<StoredPackage> {
    const attempts: [Place, ZpmError][] = []
    for (const place of places) {
      const attempt = this.inTurn(() => this.takeFrom(place, label, hash))
      this.running.add(attempt)
      try {
        return await attempt
      } catch (error) {
        if (!isPlaceFault(error)) throw error
        attempts.push([place, error])
      } finally {
        this.running.delete(attempt)
      }
    }
    throw failure(label, attempts)
  }

  private async takeFrom(place: Place, label: string, hash?: string): Promise<StoredPackage> {
    this.stop.signal.throwIfAborted()
    const staging = this.store.stagingFolder()
    try {
      const { stored, submodules = [] } = await withTransfer(this.reporter, label, async (transfer) => {
        const download = await place.download(staging, transfer)
        return { ...download, stored: await this.store.add({ kind: 'archive', file: download.file, label }, hash) }
      })
      this.store.rememberSource(stored.hash, place.name)
      for (const warning of stored.index.warnings) this.reporter.warn(`${label}: ${warning}`)
      const paths = submodules.length > 0 && stored.manifest ? readManifest(stored.manifest, label).paths : undefined
      for (const submodule of submodules) {
        if (keepsPath(paths, submodule) || paths?.some((kept) => keepsPath([submodule], kept))) {
          this.reporter.warn(`${label}: ${submodule} is a git submodule. Like Zig, zpm leaves its files out`)
        }
      }
      return stored
    } finally {
      removeTree(staging)
    }
  }
}
