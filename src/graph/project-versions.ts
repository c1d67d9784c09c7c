import { memoized, ZpmError } from '../core/index.js'
import { type Release, type Requirement, satisfies, type VersionLookup } from '../resolver/index.js'
import { isFetched, Offers, type Policy, type Succession, withoutOlder } from '../selection/index.js'
import { type FetchedPackage, type KnownVersion, urlOriginOf } from '../sources/index.js'
import type { GraphRun } from './input.js'
import type { Loader } from './loader.js'
import { declarerOf, type Graph, labelOfNode, type PackageNode, ROOT_ID } from './model.js'
import type { RangedEntry, Ranges } from './ranges.js'
import { successionOf } from './succession.js'
import type { Chooser, Targets } from './targets.js'

export interface SolveInput {
  run: GraphRun
  loader: Loader
  targets: Targets
  ranges: Ranges
  walkFrom(node: PackageNode, choose: Chooser): Promise<Graph>
}

export function knownVersionOf({ stored, origin }: FetchedPackage, version: string): KnownVersion {
  return { version, hash: stored.hash, url: urlOriginOf(origin)?.url }
}

/** What the solver may do to find a solution, beyond taking versions that fit. */
export type Concession =
  /** Take a version that is older than a locked one of its line. */
  | 'downgrade'
  /** Leave the range of a request for which the user named none. */
  | 'widen'
  /** Take a version that the check, or a look below it, speaks against. */
  | 'fail'

/** Hands the resolver each source's offers. A version's requirements are its own ranges, and those of every exact pin below it. */
export class ProjectVersions implements VersionLookup {
  /** The entries that were met, by source. */
  readonly entries = new Map<string, RangedEntry[]>()
  concessions: readonly Concession[] = []
  /** While set, a locked source offers only its locked version, and so is not asked for its others. */
  isSparing = true
  /** Set if that has hidden versions, and `isLockInDoubt` if a requirement was met that may move a locked one. */
  private hasSpared = false
  private isLockInDoubt = false
  /** The objections that `fail` sets aside, by source and version. */
  readonly failing = new Map<string, string>()
  private readonly offers = new Map<string, Offers>()
  private readonly downloaded = new Map<string, KnownVersion>()

  constructor(
    private readonly input: SolveInput,
    private readonly policy: Policy,
  ) {}

  /** Whether a sparing attempt that ended so might have ended otherwise with every version on offer. */
  needsAllVersions(isSolved: boolean): boolean {
    return this.isSparing && this.hasSpared && (!isSolved || this.isLockInDoubt)
  }

  /** The first entry that was met for a source. */
  exampleOf(id: string): RangedEntry {
    return this.entries.get(id)?.[0] as RangedEntry
  }

  async requirementOf(ranged: RangedEntry, owner?: PackageNode): Promise<Requirement> {
    const { from, key, source, range, request } = ranged
    const met = memoized(this.entries, source.id, (): RangedEntry[] => [])
    if (!met.some((other) => other.from.id === from.id && other.key === key)) met.push(ranged)
    const isWidened = request?.isOpen && this.concessions.includes('widen')
    const { ranges } = this.input
    const wanted = isWidened ? { range: '*' } : { range, locked: (await ranges.previous(ranged))?.version }
    const held = this.heldVersions(source.id)
    // The solver may move a dependent to make room for a version that `update` has set free.
    const mayMove = ranges.isFreed(source.id) ? from.fetched : !held.some((version) => satisfies(version, range))
    if (held.length > 0 && mayMove) this.isLockInDoubt = true
    return {
      source: source.id,
      name: source.name,
      ...wanted,
      via: from === owner && ((from.id === ROOT_ID && !from.isMember) || from.fetched) ? undefined : labelOfNode(from),
    }
  }

  async requirementsOf(node: PackageNode): Promise<Requirement[]> {
    const requirements: Requirement[] = []
    await this.input.walkFrom(node, async (ranged) => {
      if (!ranged.entry.lazy) requirements.push(await this.requirementOf(ranged, node))
      return undefined
    })
    return requirements
  }

  /** A locked version stays on offer even where its source cannot be reached, or has dropped it. */
  async releases(id: string): Promise<Release[]> {
    const { ranges } = this.input
    const held = this.heldVersions(id)
    if (this.isSparing && !this.isLockInDoubt && held.length === 1 && !ranges.isFreed(id)) {
      this.hasSpared = true
      return held.map((version) => ({ version }))
    }
    const offers = this.offersOf(id)
    try {
      const all = (await offers.releases(held)).map((release, rank) => ({ ...release, rank }))
      if (this.concessions.includes('downgrade')) return all
      const floors = all.flatMap(({ version, yanked }) => (!yanked && held.includes(version) ? version : []))
      // Outside `update` a version moves only where a range demands it, so no history is worth fetching.
      return await withoutOlder(offers.source, all, floors, ranges.isFreed(id))
    } catch (error) {
      if (held.length === 0 || !(error instanceof ZpmError)) throw error
      this.input.run.messages.warn(`Only the locked versions of ${id} are considered: ${error.message}`)
      return held.map((version) => ({ version }))
    }
  }

  async describe(id: string, version: string): Promise<{ requirements: Requirement[] } | { unusable: string }> {
    const { ranges, loader } = this.input
    if (!ranges.knownVersions.get(id)?.has(version) && !ranges.requestedRelease(id, version)) {
      const offer = await this.offersOf(id).at({ kind: 'release', version })
      const { objection, isFirm } = offer.judgement
      // Where the one version that was named cannot be read, its own error says most.
      if (offer.error && this.isNamed(id, version)) throw offer.error
      if (objection && !isFirm) this.failing.set(`${id}@${version}`, objection)
      if (!isFetched(offer) || (objection && (isFirm || !this.concessions.includes('fail'))))
        return { unusable: objection ?? '' }
      this.downloaded.set(`${id}@${version}`, knownVersionOf(offer.package, version))
    }
    const example = this.exampleOf(id)
    const target = ranges.targetOf(example, this.known(id, version))
    return { requirements: await this.requirementsOf(await loader.load({ ...example, target, lazy: false })) }
  }

  known(id: string, version: string): KnownVersion {
    const { ranges } = this.input
    return (ranges.requestedRelease(id, version) ??
      this.downloaded.get(`${id}@${version}`) ??
      ranges.knownVersions.get(id)?.get(version)) as KnownVersion
  }

  private heldVersions(id: string): string[] {
    return [...(this.input.ranges.knownVersions.get(id)?.keys() ?? [])]
  }

  private isNamed(id: string, version: string): boolean {
    return this.entries.get(id)?.some(({ isNamed, range }) => isNamed && satisfies(version, range)) === true
  }

  private offersOf(id: string): Offers {
    return memoized(this.offers, id, () => {
      const options = { succession: this.successionFor(id), isNamed: (version: string) => this.isNamed(id, version) }
      return new Offers(this.policy, this.exampleOf(id).source, options)
    })
  }

  /** A version must be able to stand in for the package of each entry that could get it. */
  private successionFor(id: string): Succession {
    const { run, loader } = this.input
    const rules = new Map<RangedEntry, Succession>()
    return async (candidate, trueExportsOf, version) => {
      for (const ranged of this.entries.get(id)?.filter(({ range }) => satisfies(version, range)) ?? []) {
        const { from, key } = ranged
        const held = loader.writtenEntry(from, key) ?? {}
        const objection = await memoized(rules, ranged, () => successionOf(run.sources, declarerOf(from), key, held))(
          candidate,
          trueExportsOf,
          version,
        )
        if (objection) return objection
      }
      return undefined
    }
  }
}
