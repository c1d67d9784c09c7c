import { memoized, ZpmError } from '../core/index.js'
import {
  type Conflict,
  compareVersions,
  lineOf,
  type Release,
  type Requirement,
  resolve,
  satisfies,
  type VersionLookup,
} from '../resolver/index.js'
import { noUsableVersion } from '../selection/index.js'
import { type FetchedPackage, type KnownVersion, urlOriginOf } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { GraphRun } from './input.js'
import type { Loader } from './loader.js'
import { type Graph, labelOfNode, type PackageNode, ROOT_ID } from './model.js'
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
  private readonly downloaded = new Map<string, KnownVersion>()

  constructor(private readonly input: SolveInput) {}

  async requirementOf(ranged: RangedEntry, owner?: PackageNode): Promise<Requirement> {
    const { from, source, range } = ranged
    const locked = (await this.input.ranges.previous(ranged))?.version
    memoized(this.examples, source.id, () => ranged)
    return {
      source: source.id,
      name: source.name,
      range,
      locked,
      via: from === owner && (from.id === ROOT_ID || from.fetched) ? undefined : labelOfNode(from),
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
    const listed = await (this.examples.get(id) as RangedEntry).source.releases().catch((error: unknown) => {
      if (held.length === 0 || ranges.isFreed(id) || !(error instanceof ZpmError)) throw error
      this.input.run.messages.warn(`Only the locked versions of ${id} are considered: ${error.message}`)
      return []
    })
    const dropped = held.filter((version) => !listed.some((release) => release.version === version))
    const all: Release[] = [...listed, ...dropped.map((version) => ({ version }))]
    const floors = this.allowsDowngrades ? [] : all.filter(({ version, yanked }) => !yanked && held.includes(version))
    const isBelow = (version: string): boolean =>
      floors.some((floor) => lineOf(floor.version) === lineOf(version) && compareVersions(version, floor.version) < 0)
    return all.filter(({ version }) => !isBelow(version))
  }

  async describe(id: string, version: string): Promise<{ requirements: Requirement[] } | { unusable: string }> {
    const { ranges, loader, run } = this.input
    const example = this.examples.get(id) as RangedEntry
    if (!ranges.knownVersions.get(id)?.has(version)) {
      const fetched = await example.source.fetch({ kind: 'release', version })
      const unusable = await run.policy.objection(fetched)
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
  const { policy } = run
  const lookup = new ProjectVersions(input)
  const roots = (await Promise.all(loader.roots().map((root) => lookup.requirementsOf(root)))).flat()
  const keptOf = (source: string, versions: ReadonlyMap<string, KnownVersion>): Set<string> =>
    new Set([...versions.keys()].filter((version) => !ranges.isFreed(source, version)))
  const kept = new Map([...ranges.knownVersions].map(([source, versions]) => [source, keptOf(source, versions)]))
  // No package goes back so that another can go forward, unless there is no other solution.
  const first = await resolve(roots, lookup, kept)
  lookup.allowsDowngrades = true
  const outcome = first.ok || kept.size === 0 ? first : await resolve(roots, lookup, kept)
  if (!outcome.ok) throw conflictError(outcome.conflict, lookup)
  for (const { name, version, reason } of outcome.passedOver) policy.passOver(name, version, reason)

  /** A lazy entry takes no part in solving: it joins a version that was chosen, or else keeps what it has. */
  const versionOfLazy = async (ranged: RangedEntry): Promise<KnownVersion | undefined> => {
    const { from, source, range } = ranged
    const fitting = outcome.chosen.filter((chosen) => chosen.source === source.id && satisfies(chosen.version, range))
    const [shared] = fitting.sort((a, b) => compareVersions(b.version, a.version))
    const known = shared ? lookup.known(source.id, shared.version) : await ranges.previous(ranged)
    if (known || !from.editable) return known
    const chosen = await policy.bestRelease(source, range)
    if (chosen === undefined) throw noUsableVersion(source, range, await source.releases())
    return knownVersionOf(chosen.package, chosen.version)
  }

  return async (ranged) => {
    const { from, key, entry, source } = ranged
    const known = entry.lazy
      ? await versionOfLazy(ranged)
      : lookup.known(source.id, outcome.versionFor(await lookup.requirementOf(ranged)))
    const keepsOwn = known === undefined || (entry.lazy && isAnotherPackage(ranged, known.hash))
    return keepsOwn ? targets.declared(from, key, entry) : ranges.targetOf(ranged, known)
  }
}
