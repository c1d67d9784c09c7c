import { setMaxListeners } from 'node:events'
import {
  type Environment,
  faultIn,
  hasCode,
  isHttpUrl,
  limiter,
  type Reporter,
  redact,
  removeTree,
  type Settings,
  withTransfer,
  ZpmError,
} from '../core/index.js'
import { GitClient, type History } from '../git/index.js'
import { Credentials, firstOf, HttpClient, hasCustomSettings, type Network, type Place } from '../network/index.js'
import { Registries } from '../registry-client/index.js'
import { type ArchiveSurvey, parseHash, type Store, type StoredPackage, surveyArchive } from '../store/index.js'
import { isRefusal, otherForms, ownPlaces } from './forms.js'
import { historyReader } from './histories.js'
import { archiveName, Mirror } from './mirrors.js'
import { missingContent } from './missing-content.js'
import { type Origin, parseOrigin, urlOriginOf } from './origin.js'
import { type Clients, originPlace } from './places.js'
import { gitUrl, gitUrlOfArchive } from './repository-url.js'

/** What the lockfile says of a hash: it has it from this origin, from another, or not at all. */
export type LockStatus = 'same' | 'changed' | 'new'

export interface HashRequest {
  hash: string
  origin: Origin
  /** Names the package in progress and errors. */
  label: string
  lockStatus: LockStatus
  /** Use only what this machine already holds. */
  heldOnly?: boolean
  /** Asked when the store lacks the package, for a verified copy from elsewhere on this machine. */
  recover?: () => Promise<StoredPackage | undefined>
}

interface PackageRequest extends Pick<HashRequest, 'origin' | 'hash' | 'label'> {
  /** The archive's own bytes matter, so no other form of its commit will do. */
  asWritten?: boolean
}

/** Stands among a hash's sources when the user supplied the archive. It vouches for any URL. */
const BY_HAND = 'by hand'

/** With no hash, git cannot stand in for a refused archive, but the user can name it. */
function withGitHint(error: unknown, origin: Origin): unknown {
  const byGit = origin.kind === 'remote-archive' ? gitUrlOfArchive(origin.url) : undefined
  if (byGit === undefined || !isRefusal(error)) return error
  const hint = `${error.hint}. If the host guards its archives, use ${redact(byGit)}`
  return new ZpmError(error.code, error.message, { details: [...error.details], hint, cause: error })
}

/** Brings packages into the store, from whichever kind of source they have. */
export class Fetcher {
  readonly credentials: Credentials
  readonly http: HttpClient
  readonly git: GitClient
  readonly history: (repository: string) => Promise<History>
  readonly registries: Registries
  readonly mirrors: readonly Mirror[]
  /** The clients that reach origins. Under `mirror_only` they are offline. */
  private readonly origins: Clients
  private readonly network: Network
  private readonly stop = new AbortController()
  private readonly running = new Set<Promise<unknown>>()
  /** Bounds open files and downloads that wait to be unpacked. */
  private readonly inTurn = limiter(64)

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly reporter: Reporter,
    env: Environment,
    project?: string,
  ) {
    setMaxListeners(0, this.stop.signal)
    this.credentials = new Credentials(settings, env, reporter)
    this.network = { settings, env, reporter, signal: this.stop.signal, credentials: this.credentials }
    this.http = new HttpClient(this.network)
    const toOrigins = settings.mirror_only
      ? { ...this.network, settings: { ...settings, offline: true } }
      : this.network
    const http = settings.mirror_only ? new HttpClient(toOrigins) : this.http
    this.git = new GitClient(toOrigins, http, project)
    this.history = historyReader(this.git, store, reporter)
    this.registries = new Registries(settings, http, store, reporter)
    this.origins = { http, git: this.git, registries: this.registries }
    this.mirrors = settings.mirrors.map((location) => this.mirror(location))
  }

  mirror(location: string): Mirror {
    return new Mirror(location, this.http)
  }

  /** Says that the user supplied this stored package, so that no origin is asked to confirm it. */
  vouchFor(hash: string): void {
    this.store.rememberSource(hash, BY_HAND)
  }

  /** Those of `places` that the settings allow. */
  reachable(places: readonly Place[]): Place[] {
    const { offline, mirror_only } = this.settings
    return places.filter(({ remote, isMirror }) => !remote || !(offline || (mirror_only && !isMirror)))
  }

  /**
   * The package with this hash. Holding it is not enough: one of its places must have been seen to give it, or a new
   * URL with an old hash would pass here and fail on a machine with an empty store.
   */
  async byHash(request: HashRequest): Promise<StoredPackage> {
    const { hash, label, lockStatus } = request
    const held = (await this.store.get(hash)) ?? (await request.recover?.())
    const own = ownPlaces(request.origin, this.origins)
    const [origin] = own
    const mirrors = this.mirrors.map((mirror) => mirror.place(archiveName(hash)))
    // Only the origin can tell whether an edited URL gives the hash, so then it is asked first, and in no other form.
    const places =
      lockStatus === 'changed'
        ? [...own, ...mirrors]
        : [...mirrors, ...own, ...otherForms(request.origin, this.origins)]
    const seen = this.store.sourcesOf(hash)
    const reachable = request.heldOnly ? [] : this.reachable(places)
    if (held) {
      const witnesses = [BY_HAND, ...(lockStatus === 'changed' ? [origin] : places).map(({ name }) => name)]
      const cannotAsk = !reachable.includes(origin)
      if (witnesses.some((name) => seen.includes(name))) return held
      if (lockStatus === 'same' ? cannotAsk || !seen.known : lockStatus === 'new' && cannotAsk && !seen.known)
        return held
    }
    if (reachable.length === 0) {
      const problem = held ? 'has a new URL, which cannot be checked offline' : 'is not in the store'
      throw new ZpmError('OFFLINE', `${label} ${problem} (${origin.name})`, {
        hint: 'Run `zpm install` once with the network',
      })
    }
    try {
      return await this.firstOf(reachable, label, hash)
    } catch (error) {
      // A project that comes with its packages in place keeps working after their URLs have died.
      const unreachable = hasCode(
        error,
        'NOT_FOUND',
        'FETCH_FAILED',
        'GIT_FAILED',
        'UNAUTHORIZED',
        'TLS_FAILED',
        'PROXY_FAILED',
      )
      if (!held || lockStatus !== 'new' || seen.known || !unreachable) throw error
      this.reporter.warn(`${label} is already in the project and has the right hash, but its URL cannot be reached`)
      return held
    }
  }

  /** Whether Zig's own fetcher, which knows none of zpm's settings, gets from this origin what zpm would. */
  zigCanFetch(origin: Origin): boolean {
    const { offline, mirror_only, mirrors } = this.settings
    const declared = urlOriginOf(origin)
    if (declared === undefined || offline || mirror_only || mirrors.length > 0) return false
    const registry = origin.kind === 'registry' ? this.registries.for(origin.name) : undefined
    if (registry && !declared.url.startsWith(`${registry.location}/`)) return false
    const isPlain = (address: string): boolean =>
      !this.credentials.has(new URL(address)) && !hasCustomSettings(address, this.network)
    if (declared.kind === 'remote-archive') return isPlain(declared.url)
    if (declared.kind !== 'git') return declared.kind === 'local-archive'
    const { repository } = declared
    // A credential helper or `insteadOf` rule is the usual way into a private repository, and Zig has neither.
    return isHttpUrl(repository) && isPlain(repository) && !this.git.userConfig.appliesTo(repository)
  }

  /** Whatever the origin gives now. A git URL comes back with its commit, as `zig fetch --save` writes it. */
  async current(asked: Origin, label: string): Promise<{ stored: StoredPackage; origin: Origin }> {
    let origin = asked
    if (asked.kind === 'git') {
      const commit = await this.git.resolve(asked.repository, asked.ref)
      if (asked.ref !== commit) origin = parseOrigin(gitUrl(asked.repository, commit, asked.ref), asked)
    }
    const places = ownPlaces(origin, this.origins)
    const [place] = places
    // A commit never changes, so what it gave once is not fetched again.
    const memo = origin.kind === 'git' ? `hash of ${place.name}` : undefined
    const hash = memo && (await this.store.readReply(memo))?.body.toString()
    const held =
      hash && parseHash(hash) && this.store.sourcesOf(hash).includes(place.name)
        ? await this.store.get(hash)
        : undefined
    if (held) return { stored: held, origin }
    if (this.reachable([place]).length === 0) {
      throw new ZpmError('OFFLINE', `${label} cannot be fetched offline (${place.name})`, {
        hint: 'Run it without --offline',
      })
    }
    const stored = await this.firstOf(places, label).catch((error: unknown) => {
      throw withGitHint(error, origin)
    })
    if (memo) await this.store.saveReply(memo, Buffer.from(stored.hash))
    return { stored, origin }
  }

  /**
   * Downloads the origin's own archive, which may hold more than a mirror's or the store's, and checks that it has this
   * package. `use` gets the file, and a free name for its own work.
   */
  withOwnArchive<T>(
    { origin, hash, label, asWritten }: PackageRequest,
    use: (file: string, scratch: string) => Promise<T>,
  ): Promise<T> {
    const places = [...ownPlaces(origin, this.origins), ...(asWritten ? [] : otherForms(origin, this.origins))]
    return firstOf(places, label, this.reporter, (place, retries) =>
      this.inTurn(async () => {
        const [staging, scratch] = [this.store.stagingName(), this.store.stagingName()]
        try {
          const { file } = await withTransfer(this.reporter, { label }, (transfer) =>
            place.download(staging, transfer, retries),
          )
          await this.store.add({ kind: 'archive', file, label }, hash)
          return await use(file, scratch)
        } finally {
          for (const leftover of [staging, scratch]) removeTree(leftover)
        }
      }),
    )
  }

  /** Describes the origin's own archive. `wants` picks the files to read from it. */
  survey(request: PackageRequest, wants: (latin1Path: string) => boolean = () => false): Promise<ArchiveSurvey> {
    return this.withOwnArchive(request, (file, scratch) =>
      surveyArchive({ ...request, file, scratch, limits: this.settings }, wants),
    )
  }

  /** Takes in an archive that the user downloaded. Manifests may pin it in either form of hash. */
  async byHand(file: string): Promise<StoredPackage> {
    const stored = await this.store.add({ kind: 'archive', file, label: file })
    await this.store.add({ kind: 'archive', file, label: file }, stored.index.legacyHash)
    for (const hash of [stored.hash, stored.index.legacyHash]) this.store.rememberSource(hash, BY_HAND)
    return stored
  }

  /** Keeps a package under its other form of hash as well. What vouched for one form vouches for the other. */
  async alias(stored: StoredPackage, hash: string, origin: Origin): Promise<void> {
    if (stored.index.unlistedManifest !== undefined) return
    await this.store.add({ kind: 'folder', folder: stored.folder, label: hash, working: false }, hash)
    const { name } = originPlace(origin, this.origins)
    if (this.store.sourcesOf(stored.hash).includes(name)) this.store.rememberSource(hash, name)
  }

  /** Ends downloads that nothing waits for any more. */
  async close(): Promise<void> {
    this.stop.abort()
    await Promise.allSettled(this.running)
    await this.http.close()
  }

  private firstOf(places: readonly Place[], label: string, hash?: string): Promise<StoredPackage> {
    return firstOf(places, label, this.reporter, (place, retries) => {
      const attempt: Promise<StoredPackage> = this.inTurn(() => this.takeFrom(place, label, hash, retries)).finally(
        () => this.running.delete(attempt),
      )
      this.running.add(attempt)
      return attempt
    })
  }

  private async takeFrom(place: Place, label: string, hash?: string, retries?: number): Promise<StoredPackage> {
    this.stop.signal.throwIfAborted()
    const staging = this.store.stagingName()
    try {
      const { stored, submodules = [] } = await withTransfer(this.reporter, { label }, async (transfer) => {
        const download = await place.download(staging, transfer, retries)
        return { ...download, stored: await this.store.add({ kind: 'archive', file: download.file, label }, hash) }
      })
      this.store.rememberSource(stored.hash, place.name)
      for (const warning of [...stored.index.warnings, ...missingContent(stored, submodules, label)])
        this.reporter.warn(`${label}: ${warning}`)
      return stored
    } catch (error) {
      throw faultIn(this.settings.cache_dir, error)
    } finally {
      removeTree(staging)
    }
  }
}
