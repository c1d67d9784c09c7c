import { memoized, ZpmError } from '../core/index.js'
import { isLocalUrl, type LockedEdge, lockableUrl } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { isVersion } from '../registry-client/index.js'
import { isRange, lineOf, newest, satisfies, versionOfTag } from '../resolver/index.js'
import { checkRange } from '../selection/index.js'
import {
  type GitSpec,
  type Origin,
  parseSpec,
  type RegistrySpec,
  repositoryId,
  repositoryPinOf,
  type Sources,
  type VersionSource,
  versionTags,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { Loader } from './loader.js'
import { type FetchedLink, labelOfNode, type PackageNode, ROOT_ID } from './model.js'
import { restoreUrl } from './overrides.js'

/** An entry that leaves the choice of a version to zpm. */
export interface RangedEntry {
  from: PackageNode
  key: string
  entry: Dependency
  spec: GitSpec | RegistrySpec
  source: VersionSource
  range: string
}

/** One version of a source, as far as it is known without a download. */
export interface Pin {
  version: string
  hash: string
  url?: string
}

/** Says what `update` sets free: an entry by its key in the root or by its package's name. */
export type Unlocks = (name: string) => boolean

const REGISTRY_PREFIX = 'registry:'

/** Two registries may each have a `log`. The fingerprint in the dependent's hash says which one it means. */
export function isAnotherPackage({ from, entry, source }: RangedEntry, hash: string): boolean {
  const [declared, offered] = [parseHash(entry.hash ?? '')?.id, parseHash(hash)?.id]
  return !from.editable && source.repository === undefined && Boolean(declared) && declared !== offered
}

/** Knows which entries are ranges, and which version each had before. */
export class Ranges {
  /** Versions that are locked, or that the project's own manifests hold, by source. */
  readonly pins = new Map<string, Map<string, Pin>>()
  private readonly freed = new Map<string, Set<string>>()
  private readonly ownUrls: ReadonlySet<string | undefined>

  constructor(
    private readonly project: Project,
    private readonly loader: Loader,
    private readonly sources: Sources,
    private readonly unlocks: Unlocks,
    private readonly locked: boolean,
  ) {
    const { lock } = project
    this.ownUrls = new Set([...project.manifest().dependencies.values()].map(({ url }) => url))
    for (const side of lock ? [...(lock.conflict?.sides ?? []), lock] : []) {
      for (const owner of [side, ...side.packages.values()]) {
        for (const [key, edge] of owner.dependencies) {
          const pin = this.pinOfEdge(edge)
          if (pin === undefined || edge.source === undefined) continue
          this.remember(edge.source, pin)
          if (this.isUnlocked(key, owner === side, edge.package)) this.free(edge.source, pin)
        }
      }
    }
  }

  isUnlocked(key: string, inRoot: boolean, hash = ''): boolean {
    return (inRoot && this.unlocks(key)) || this.unlocks(parseHash(hash)?.name ?? key)
  }

  /** Whether `update` has set this version's line free, or with no version any line, so that it is no longer preferred. */
  isFreed(source: string, version?: string): boolean {
    const lines = this.freed.get(source)
    return lines !== undefined && (version === undefined || lines.has(lineOf(version)))
  }

  private free(source: string, pin: Pin): void {
    memoized(this.freed, source, () => new Set<string>()).add(lineOf(pin.version))
  }

  lockedEdge(from: PackageNode, key: string): LockedEdge | undefined {
    const { lock } = this.project
    return (from.id === ROOT_ID ? lock : lock?.packages.get(from.id))?.dependencies.get(key)
  }

  /** Undefined for an exact pin, and for an entry whose range zpm cannot or may not act on. */
  async rangeOf(from: PackageNode, key: string, entry: Dependency): Promise<RangedEntry | undefined> {
    if (entry.spec === undefined || (!from.editable && !from.fetched)) return undefined
    const ranged = this.read(from, key, entry, entry.spec)
    if (ranged === undefined || from.editable || entry.hash === undefined) return ranged
    const locked = this.lockedEdge(from, key)
    const decided = locked && !locked.overridden && (this.locked || !this.isUnlocked(key, false, locked.package))
    if (decided) return locked.version === undefined ? undefined : ranged
    const obstacle = this.locked || entry.lazy ? undefined : await this.obstacleTo(ranged)
    if (obstacle) this.project.context.reporter.warn(`${labelOfNode(from)} keeps its own pin of ${key}: ${obstacle}`)
    return obstacle ? undefined : ranged
  }

  /** Why a dependency's range cannot be solved here, if it cannot. */
  private async obstacleTo(ranged: RangedEntry): Promise<string | undefined> {
    const { source, range } = ranged
    try {
      const pins = [...(this.pins.get(source.id)?.values() ?? [])]
      let hash = (pins.find(({ version }) => satisfies(version, range)) ?? pins[0])?.hash
      const version = hash === undefined ? newest(await source.releases(), range) : undefined
      if (version !== undefined && source.repository === undefined) hash = (await source.fetch(version)).stored.hash
      return hash !== undefined && isAnotherPackage(ranged, hash)
        ? `the registry's ${source.name} is another package`
        : undefined
    } catch (error) {
      if (!(error instanceof ZpmError) || error.code === 'UNAUTHORIZED') throw error
      return `its versions cannot be listed. ${error.message}`
    }
  }

  /** The version that the entry had, if that still stands. A hash that the user put in the manifest beats the lockfile. */
  async previous(ranged: RangedEntry): Promise<Pin | undefined> {
    const { from, key, entry, source, range } = ranged
    const edge = this.lockedEdge(from, key)
    if (edge?.overridden || (edge?.source !== undefined && edge.source !== source.id)) return undefined
    const ownHash = from.editable ? entry.hash : undefined
    const locked =
      edge && (ownHash ?? edge.package) === edge.package
        ? this.pinOfEdge(edge, from.editable ? entry.url : undefined)
        : undefined
    const pin = locked ?? (ownHash === undefined ? undefined : await this.adopt(ranged, ownHash))
    if (pin) this.remember(source.id, pin)
    if (pin && this.isUnlocked(key, from.id === ROOT_ID, pin.hash)) this.free(source.id, pin)
    return pin && satisfies(pin.version, range) && !this.isFreed(source.id, pin.version) ? pin : undefined
  }

  originOf(source: VersionSource, spec: RangedEntry['spec'], pin: Pin): Origin {
    const base = this.project.root
    if (source.repository === undefined)
      return { url: pin.url, release: { name: source.name, version: pin.version }, base }
    const git = spec.kind === 'git' ? spec : parseSpec(source.spec)
    return { url: pin.url && restoreUrl(pin.url, git), base }
  }

  linkTo({ from, entry, source, spec }: RangedEntry, pin: Pin): FetchedLink {
    const origin = this.originOf(source, spec, pin)
    // The user's own URL is the one to check. A dependent's stands in where no registry is set.
    const declared = entry.hash === pin.hash && (from.editable || origin.url === undefined) ? entry.url : undefined
    const named = declared === undefined ? origin : { ...this.loader.originIn(from, declared), release: origin.release }
    return { kind: 'fetched', id: pin.hash, origin: named, chosen: { source: source.id, version: pin.version } }
  }

  private read(from: PackageNode, key: string, entry: Dependency, text: string): RangedEntry | undefined {
    let spec: ReturnType<typeof parseSpec>
    try {
      spec = parseSpec(text)
    } catch (error) {
      if (from.editable) throw error
      return undefined
    }
    if (spec.kind !== 'git' && spec.kind !== 'registry') return undefined
    if (spec.kind === 'git' && spec.repository.startsWith('file:') && from.fetched && !from.fetched.localGit)
      return undefined
    const source = this.sourceFor(from, key, entry, spec)
    const range = spec.range ?? (source.repository === undefined ? '*' : undefined)
    if (range !== undefined && from.editable) checkRange(range, text)
    return range !== undefined && isRange(range) ? { from, key, entry, spec, source, range } : undefined
  }

  /** A name that a registry once answered for never passes to the catalogue's package of that name. */
  private sourceFor(from: PackageNode, key: string, entry: Dependency, spec: RangedEntry['spec']): VersionSource {
    const source = this.sources.of(spec)
    if (spec.kind === 'git' || source.catalogued === undefined) return source
    const id = parseHash(entry.hash ?? '')?.id
    const isOther = id !== undefined && id !== Number(BigInt(source.catalogued.fingerprint) & 0xffffffffn)
    return isOther || this.lockedEdge(from, key)?.source?.startsWith(REGISTRY_PREFIX)
      ? this.sources.registry(spec.name)
      : source
  }

  /** The lockfile's word alone never opens a file of this machine: one of the user's manifests must name it too. */
  private pinOfEdge({ package: hash, version, source, url: ownUrl }: LockedEdge, declared?: string): Pin | undefined {
    if (version === undefined || !isVersion(version) || !parseHash(hash)) return undefined
    const url = source?.startsWith(REGISTRY_PREFIX) ? undefined : (ownUrl ?? this.project.lock?.packages.get(hash)?.url)
    if (url !== undefined && isLocalUrl(url) && url !== declared && !this.ownUrls.has(url)) return undefined
    return { version, hash, url }
  }

  private remember(source: string, pin: Pin): void {
    memoized(this.pins, source, () => new Map<string, Pin>()).set(pin.version, pin)
  }

  /** Works out which version an entry's own URL and hash stand for. */
  private async adopt({ entry, source }: RangedEntry, hash: string): Promise<Pin | undefined> {
    const { url } = entry
    const named = parseHash(hash)?.version
    const claimed = named !== undefined && isVersion(named) ? named : undefined
    if (url === undefined || !parseHash(hash)) return undefined
    if (source.repository === undefined)
      return claimed && url.includes(claimed) ? { version: claimed, hash, url } : undefined
    const pin = repositoryPinOf(url)
    if (pin === undefined || lockableUrl(repositoryId(pin.repository)) !== source.id) return undefined
    const version =
      pin.ref === undefined ? await this.tagAt(source.repository, pin.commit, claimed) : versionOfTag(pin.ref)
    return version === undefined ? undefined : { version, hash, url }
  }

  private async tagAt(
    repository: string,
    commit: string | undefined,
    fallback: string | undefined,
  ): Promise<string | undefined> {
    const refs = await this.project.context.fetcher.git.refs(repository).catch(() => undefined)
    return refs ? [...versionTags(refs)].findLast(([, tag]) => tag.commit === commit)?.[0] : fallback
  }
}
