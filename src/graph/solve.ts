import { memoized, ZpmError } from '../core/index.js'
import type { Project } from '../project/index.js'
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
import { newestUsable, noUsableVersion, reportPassedOver, whyUnusable } from '../selection/index.js'
import { parseHash } from '../store/index.js'
import type { Loader } from './loader.js'
import { type Graph, labelOfNode, type PackageNode } from './model.js'
import { isAnotherPackage, type Pin, type RangedEntry, type Ranges } from './ranges.js'
import type { Chooser, Linker } from './targets.js'

export interface Parts {
  project: Project
  loader: Loader
  linker: Linker
  ranges: Ranges
  walkFrom(node: PackageNode, choose: Chooser): Promise<Graph>
}

/** Feeds the resolver. A version's requirements are its own ranges, and those of every exact pin below it. */
class ProjectVersions implements VersionLookup {
  /** One entry for each source that was met. */
  readonly examples = new Map<string, RangedEntry>()
  /** Whether versions older than a locked one of their line are on offer. */
  allowsDowngrades = false
  private readonly downloaded = new Map<string, Pin>()

  constructor(private readonly parts: Parts) {}

  async requirementOf(ranged: RangedEntry, owner?: PackageNode): Promise<Requirement> {
    const { from, source, range } = ranged
    const locked = (await this.parts.ranges.previous(ranged))?.version
    memoized(this.examples, source.id, () => ranged)
    return { source: source.id, name: source.name, range, locked, via: from === owner ? undefined : labelOfNode(from) }
  }

  async requirementsOf(node: PackageNode): Promise<Requirement[]> {
    const requirements: Requirement[] = []
    await this.parts.walkFrom(node, async (ranged) => {
      if (!ranged.entry.lazy) requirements.push(await this.requirementOf(ranged, node))
      return undefined
    })
    return requirements
  }

  /** A locked version stays on offer even where its source cannot be reached, or has dropped it. */
  async releases(id: string): Promise<Release[]> {
    const { ranges } = this.parts
    const pinned = [...(ranges.pins.get(id)?.keys() ?? [])]
    const listed = await (this.examples.get(id) as RangedEntry).source.releases().catch((error: unknown) => {
      if (pinned.length === 0 || ranges.isFreed(id) || !(error instanceof ZpmError)) throw error
      this.parts.project.context.reporter.warn(`Only the locked versions of ${id} are considered: ${error.message}`)
      return []
    })
    const dropped = pinned.filter((version) => !listed.some((release) => release.version === version))
    const all: Release[] = [...listed, ...dropped.map((version) => ({ version }))]
    const floors = this.allowsDowngrades ? [] : all.filter(({ version, yanked }) => !yanked && pinned.includes(version))
    const isBelow = (version: string): boolean =>
      floors.some((floor) => lineOf(floor.version) === lineOf(version) && compareVersions(version, floor.version) < 0)
    return all.filter(({ version }) => !isBelow(version))
  }

  async describe(id: string, version: string): Promise<{ requirements: Requirement[] } | { unusable: string }> {
    const { ranges, loader, project } = this.parts
    const example = this.examples.get(id) as RangedEntry
    if (!ranges.pins.get(id)?.has(version)) {
      const { stored, origin, manifest } = await example.source.fetch(version)
      const unusable = whyUnusable(project.context, manifest)
      if (unusable) return { unusable }
      this.downloaded.set(`${id}@${version}`, { version, hash: stored.hash, url: origin.url })
    }
    const link = ranges.linkTo(example, this.pin(id, version))
    return { requirements: await this.requirementsOf(await loader.load({ ...example, link, lazy: false })) }
  }

  pin(id: string, version: string): Pin {
    return (this.downloaded.get(`${id}@${version}`) ?? this.parts.ranges.pins.get(id)?.get(version)) as Pin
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
export async function solve(parts: Parts): Promise<Chooser> {
  const { project, loader, linker, ranges } = parts
  const { context } = project
  const lookup = new ProjectVersions(parts)
  const roots = await lookup.requirementsOf(loader.root())
  const keptOf = (source: string, pins: ReadonlyMap<string, Pin>): Set<string> =>
    new Set([...pins.keys()].filter((version) => !ranges.isFreed(source, version)))
  const kept = new Map([...ranges.pins].map(([source, pins]) => [source, keptOf(source, pins)]))
  // No package goes back so that another can go forward, unless there is no other solution.
  const first = await resolve(roots, lookup, kept)
  lookup.allowsDowngrades = true
  const outcome = first.ok || kept.size === 0 ? first : await resolve(roots, lookup, kept)
  if (!outcome.ok) throw conflictError(outcome.conflict, lookup)
  for (const { name, version, reason } of outcome.passedOver) reportPassedOver(context, name, version, reason)

  /** A lazy entry takes no part in solving: it joins a version that was chosen, or else keeps what it has. */
  const pinLazy = async (ranged: RangedEntry): Promise<Pin | undefined> => {
    const { from, source, range } = ranged
    const fitting = outcome.chosen.filter((chosen) => chosen.source === source.id && satisfies(chosen.version, range))
    const [shared] = fitting.sort((a, b) => compareVersions(b.version, a.version))
    const pin = shared ? lookup.pin(source.id, shared.version) : await ranges.previous(ranged)
    if (pin || !from.editable) return pin
    const chosen = await newestUsable(context, source, range)
    if (chosen === undefined) throw noUsableVersion(source, range, await source.releases())
    return { version: chosen.version, hash: chosen.stored.hash, url: chosen.origin.url }
  }

  return async (ranged) => {
    const { from, key, entry, source } = ranged
    const pin = entry.lazy
      ? await pinLazy(ranged)
      : lookup.pin(source.id, outcome.versionFor(await lookup.requirementOf(ranged)))
    const keepsOwn = pin === undefined || (entry.lazy && isAnotherPackage(ranged, pin.hash))
    return keepsOwn ? linker.declared(from, key, entry) : ranges.linkTo(ranged, pin)
  }
}
