import { memoized, ZpmError } from '../core/index.js'
import {
  type Conflict,
  compareVersions,
  type Release,
  type Requirement,
  resolve,
  satisfies,
  type VersionLookup,
} from '../resolver/index.js'
import { bestCandidate, checkAge, isExactVersion, nextRevision, withoutOlder } from '../selection/index.js'
import { type FetchedPackage, type KnownVersion, urlOriginOf, type VersionedSource } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { GraphRun } from './input.js'
import type { Loader } from './loader.js'
import { type Graph, labelOfNode, lockedEdgeOf, type PackageNode, ROOT_ID } from './model.js'
import { isAnotherPackage, type RangedEntry, type Ranges } from './ranges.js'
import type { Chooser, Targets } from './targets.js'

export interface SolveInput {
  run: GraphRun
  loader: Loader
  targets: Targets
  ranges: Ranges
  walkFrom(node: PackageNode, choose: Chooser): Promise<Graph>
}

function knownVersionOf({ stored, origin }: FetchedPackage, version: string): KnownVersion {
  return { version, hash: stored.hash, url: urlOriginOf(origin)?.url }
}

/** Feeds the resolver. A version's requirements are its own ranges, and those of every exact pin below it. */
class ProjectVersions implements VersionLookup {
  /** One entry for each source that was met. */
  readonly examples = new Map<string, RangedEntry>()
  /** Whether versions older than a locked one of their line are on offer. */
  allowsDowngrades = false
  /** Whether a version is on offer although the compiler's check, or a look below it, speaks against it. */
  allowsFailing = false
  /** The objections that `allowsFailing` sets aside, by source and version. */
  readonly failing = new Map<string, string>()
  /** Versions that the user's own entries name exactly, by source and version. Their age does not count. */
  private readonly named = new Set<string>()
  private readonly downloaded = new Map<string, KnownVersion>()

  constructor(private readonly input: SolveInput) {}

  async requirementOf(ranged: RangedEntry, owner?: PackageNode): Promise<Requirement> {
    const { from, source, range } = ranged
    const locked = (await this.input.ranges.previous(ranged))?.version
    memoized(this.examples, source.id, () => ranged)
    if (from.editable && isExactVersion(range)) this.named.add(`${source.id}@${range.replace(/^=?v?/, '')}`)
    return {
      source: source.id,
      name: source.name,
      range,
      locked,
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
    const held = [...(ranges.knownVersions.get(id)?.keys() ?? [])]
    const { source } = this.examples.get(id) as RangedEntry
    try {
      const listed = await source.releases()
      const dropped = held.filter((version) => !listed.some((release) => release.version === version))
      const all: Release[] = [...listed, ...dropped.map((version) => ({ version }))]
      if (this.allowsDowngrades || listed.length === 0) return all
      const floors = all
        .filter(({ version, yanked }) => !yanked && held.includes(version))
        .map(({ version }) => version)
      // Outside `update` a version moves only where a range demands it, so no history is worth fetching.
      return await withoutOlder(source, all, floors, ranges.isFreed(id))
    } catch (error) {
      if (held.length === 0 || !(error instanceof ZpmError)) throw error
      this.input.run.messages.warn(`Only the locked versions of ${id} are considered: ${error.message}`)
      return held.map((version) => ({ version }))
    }
  }

  private async objectionTo(
    source: VersionedSource,
    version: string,
    fetched: FetchedPackage,
  ): Promise<string | undefined> {
    const policy = await this.input.run.policy()
    const certain = policy.judgeAlone(source, fetched).objection
    if (certain || this.allowsFailing) return certain
    const objection = policy.isExhausted(source)
      ? 'was not checked, because too many newer versions failed'
      : (await policy.judge(source, version, fetched)).objection
    if (objection) this.failing.set(`${source.id}@${version}`, objection)
    return objection
  }

  async describe(id: string, version: string): Promise<{ requirements: Requirement[] } | { unusable: string }> {
    const { run, ranges, loader } = this.input
    const example = this.examples.get(id) as RangedEntry
    if (!ranges.knownVersions.get(id)?.has(version)) {
      const release = { kind: 'release', version } as const
      const youth = await (await run.policy()).age.objectionTo(example.source, release)
      if (youth && !this.named.has(`${id}@${version}`)) return { unusable: youth }
      if (youth) run.messages.warn(`${example.source.name} ${version} ${youth}`)
      const fetched = await example.source.fetch(release)
      const unusable = await this.objectionTo(example.source, version, fetched)
      if (unusable) return { unusable }
      this.downloaded.set(`${id}@${version}`, knownVersionOf(fetched, version))
    }
    const target = ranges.targetOf(example, this.known(id, version))
    return { requirements: await this.requirementsOf(await loader.load({ ...example, target, lazy: false })) }
  }

  known(id: string, version: string): KnownVersion {
    return (this.downloaded.get(`${id}@${version}`) ??
      this.input.ranges.knownVersions.get(id)?.get(version)) as KnownVersion
  }
}

function conflictError(conflict: Conflict, lookup: ProjectVersions): ZpmError {
  const { name, lines, kind, suggestion, agreed, rootRequirements } = conflict
  const ranged = [...lookup.examples.values()].find(({ source }) => source.name === name)
  const specOf = (version = '<version>'): string => `${ranged?.source.spec ?? name}@${version}`
  const packageName = parseHash(ranged?.entry.hash ?? '')?.name ?? ranged?.key ?? name
  const isOwn = rootRequirements.some((requirement) => requirement.name === name && requirement.via === undefined)
  const override = `force one version with \`.zpm = .{ .overrides = .{ .${packageName} = "${specOf(suggestion)}" } }\` in build.zig.zon`
  const own = kind === 'clash' ? agreed : suggestion
  const hint =
    isOwn && own
      ? `Change your own range with \`zpm add ${specOf(own)}\`, or ${override}`
      : `Try \`zpm update\`, or ${override}`
  return new ZpmError(kind === 'clash' ? 'VERSION_CONFLICT' : 'VERSION_NOT_FOUND', `No version of ${name} fits`, {
    details: lines,
    hint,
  })
}

/** Runs the resolver over the project, and returns what it chose for each range. */
export async function solve(input: SolveInput): Promise<Chooser> {
  const { run, loader, targets, ranges } = input
  const policy = await run.policy()
  const lookup = new ProjectVersions(input)
  const roots = (await Promise.all(loader.roots().map((root) => lookup.requirementsOf(root)))).flat()
  const keptOf = (source: string, versions: ReadonlyMap<string, KnownVersion>): Set<string> =>
    new Set([...versions.keys()].filter((version) => !ranges.isFreed(source, version)))
  const kept = new Map([...ranges.knownVersions].map(([source, versions]) => [source, keptOf(source, versions)]))
  // No package goes back so that another can go forward, unless there is no other solution.
  let outcome = await resolve(roots, lookup, kept)
  lookup.allowsDowngrades = true
  if (!outcome.ok && kept.size > 0) outcome = await resolve(roots, lookup, kept)
  // The check can be wrong, so it never stands between a project and its only solution.
  lookup.allowsFailing = true
  if (!outcome.ok && lookup.failing.size > 0) outcome = await resolve(roots, lookup, kept)
  if (!outcome.ok) throw conflictError(outcome.conflict, lookup)
  const { chosen, passedOver, versionFor } = outcome
  for (const name of new Set(passedOver.map((passed) => passed.name))) {
    const own = passedOver.filter((passed) => passed.name === name).reverse()
    policy.reportPassedOver(
      name,
      own.map(({ version, reason }) => ({ revision: version, reason })),
    )
  }
  for (const { source, version } of chosen) {
    const objection = lookup.failing.get(`${source}@${version}`)
    if (objection) run.messages.warn(`${lookup.examples.get(source)?.source.name} ${version} ${objection}`)
  }

  /** A lazy entry takes no part in solving: it joins a version that was chosen, or else keeps what it has. */
  const versionOfLazy = async (ranged: RangedEntry): Promise<KnownVersion | undefined> => {
    const { from, key, entry, source, range } = ranged
    const fitting = chosen.filter((each) => each.source === source.id && satisfies(each.version, range))
    const [shared] = fitting.sort((a, b) => compareVersions(b.version, a.version))
    const known = shared ? lookup.known(source.id, shared.version) : await ranges.previous(ranged)
    if (known || !from.editable) return known
    const held = await ranges.held(ranged)
    if (held && held.hash === entry.hash) {
      const next = await nextRevision(run, key, entry, lockedEdgeOf(run.lock, from, key))
      return next ? knownVersionOf(next.package, next.label) : held
    }
    const { best, passedOver } = await bestCandidate(policy, source, range)
    checkAge(policy, source.name, best, range)
    policy.reportPassedOver(source.name, passedOver)
    return knownVersionOf(best.package, best.label)
  }

  return async (ranged) => {
    const { from, key, entry, source } = ranged
    const known = entry.lazy
      ? await versionOfLazy(ranged)
      : lookup.known(source.id, versionFor(await lookup.requirementOf(ranged)))
    const keepsOwn = known === undefined || (entry.lazy && isAnotherPackage(ranged, known.hash))
    return keepsOwn ? targets.declared(from, key, entry) : ranges.targetOf(ranged, known)
  }
}
