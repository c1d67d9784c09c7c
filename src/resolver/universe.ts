import type Range from 'semver/classes/range.js'
import type SemVer from 'semver/classes/semver.js'
import {
  ABSENT,
  addOption,
  type Fork,
  type Incompatibility,
  incompatibility,
  type Line,
  type Match,
  type Need,
  newVariable,
  type OwnedRequirement,
  outside,
  type PackageVersions,
  type Term,
  type Version,
} from './model.js'
import type { Release, Requirement, VersionLookup } from './types.js'
import { compareText, lineOf, parseRange, parseVersion } from './versions.js'

/** Turns what the lookup says into variables and incompatibilities, asking each question once. */
export class Universe {
  private readonly sources = new Map<string, PackageVersions>()
  private readonly needs = new Map<string, Need>()
  private readonly ranges = new Map<string, Range | undefined>()
  private readonly parsed = new Map<string, { parsed: SemVer; lineName: string }>()
  private variableCount = 0

  constructor(
    private readonly lookup: VersionLookup,
    private readonly locked: ReadonlyMap<string, ReadonlySet<string>>,
  ) {}

  /** The need of a requirement that has been through `require` or `describe`. */
  needOf(requirement: Requirement): Need | undefined {
    return this.needs.get(keyOf(requirement))
  }

  async describe(version: Version): Promise<Incompatibility[]> {
    const description = await this.lookup.describe(version.line.source.id, version.text)
    if ('unusable' in description) {
      version.needs = []
      version.unusable = description.unusable
      return [incompatibility([{ variable: version.line, mask: version.bit }], { kind: 'unusable', version })]
    }
    const { needs, facts } = await this.require(version, description.requirements)
    version.needs = needs
    return facts
  }

  async require(
    owner: Version | undefined,
    requirements: readonly Requirement[],
  ): Promise<{ needs: Need[]; facts: Incompatibility[] }> {
    const sorted = requirements.toSorted(compareRequirements)
    await this.list(sorted)
    const needs: Need[] = []
    const facts: Incompatibility[] = []
    for (const requirement of sorted) {
      let need = this.needOf(requirement)
      if (!need) {
        need = this.addNeed(requirement)
        if (need.fork) facts.push(...forkFacts(need.fork))
      }
      needs.push(need)
      facts.push(edgeFact({ kind: 'edge', owner, requirement, need }))
    }
    return { needs, facts }
  }

  /** Waits for every listing, so that neither the order of discovery nor the error thrown depends on timing. */
  private async list(requirements: readonly Requirement[]): Promise<void> {
    const fresh = requirements.filter(
      ({ source }, index) => !this.sources.has(source) && requirements[index - 1]?.source !== source,
    )
    const results = await Promise.allSettled(
      fresh.map(async (requirement) => ({ requirement, releases: await this.lookup.releases(requirement.source) })),
    )
    for (const result of results) {
      if (result.status === 'rejected') throw result.reason
      this.addSource(result.value.requirement, result.value.releases)
    }
  }

  private addSource({ source: id, name }: Requirement, releases: readonly Release[]): void {
    const source: PackageVersions = { id, name, versions: [] }
    const listed: { text: string; yanked: boolean; rank: number; parsed: SemVer; lineName: string }[] = []
    for (const { version: text, yanked = false, rank = 0 } of releases) {
      const known = this.parse(text)
      if (known) listed.push({ text, yanked, rank, parsed: known.parsed, lineName: known.lineName })
    }
    listed.sort(
      (a, b) =>
        (a.lineName === b.lineName && a.rank - b.rank) ||
        b.parsed.compare(a.parsed) ||
        compareText(a.text, b.text) ||
        +b.yanked - +a.yanked,
    )
    const lockedVersions = this.locked.get(id)
    let line: Line | undefined
    for (const { text, yanked, parsed, lineName } of listed) {
      if (source.versions.at(-1)?.text === text) continue
      if (line?.name !== lineName) {
        line = {
          kind: 'line',
          ...newVariable(this.variableCount++),
          name: lineName,
          source,
          options: [],
          lockedMask: 0n,
        }
      }
      const locked = lockedVersions?.has(text) ?? false
      const version: Version = {
        text,
        parsed,
        line,
        bit: addOption(line),
        index: source.versions.length,
        yanked,
        locked,
      }
      if (locked) line.lockedMask |= version.bit
      line.options.push(version)
      source.versions.push(version)
    }
    this.sources.set(id, source)
  }

  private parse(text: string): { parsed: SemVer; lineName: string } | undefined {
    if (!this.parsed.has(text)) {
      const parsed = parseVersion(text)
      if (parsed) this.parsed.set(text, { parsed, lineName: lineOf(parsed.version) })
    }
    return this.parsed.get(text)
  }

  private addNeed(requirement: Requirement): Need {
    const source = this.sources.get(requirement.source)
    if (!source) throw new Error(`The releases of ${requirement.name} were not listed`)
    const need: Need = { source, matches: this.match(source, requirement.range) }
    if (need.matches.length > 1) {
      const own = requirement.locked === undefined ? undefined : lineOf(requirement.locked)
      const ownLine = need.matches.find((match) => match.line.name === own)?.line
      const fork: Fork = { kind: 'fork', ...newVariable(this.variableCount++), options: [], ownLine }
      for (const match of need.matches) fork.options.push({ ...match, bit: addOption(fork) })
      need.fork = fork
    }
    this.needs.set(keyOf(requirement), need)
    return need
  }

  private match(source: PackageVersions, text: string): Match[] {
    if (!this.ranges.has(text)) this.ranges.set(text, parseRange(text))
    const range = this.ranges.get(text)
    const matches: Match[] = []
    for (const { parsed, locked, yanked, line, bit } of source.versions) {
      if (yanked && !locked) continue
      const keepsPreRelease = locked && parsed.prerelease.length > 0 && parseRange(text, true)?.test(parsed)
      if (!keepsPreRelease && !range?.test(parsed)) continue
      const last = matches.at(-1)
      if (last?.line === line) last.mask |= bit
      else matches.push({ line, mask: bit })
    }
    return matches
  }
}

function edgeFact(edge: OwnedRequirement): Incompatibility {
  const { owner, need } = edge
  const terms: Term[] = owner ? [{ variable: owner.line, mask: owner.bit }] : []
  const [match] = need.matches
  if (need.fork) terms.push({ variable: need.fork, mask: ABSENT })
  else if (match) terms.push(outside(match.line, match.mask))
  return incompatibility(terms, edge)
}

function forkFacts(fork: Fork): Incompatibility[] {
  return fork.options.map(({ line, mask, bit }) =>
    incompatibility([{ variable: fork, mask: bit }, outside(line, mask)], { kind: 'fork' }),
  )
}

function keyOf({ source, range, locked }: Requirement): string {
  return JSON.stringify([source, range, locked])
}

export function compareRequirements(a: Requirement, b: Requirement): number {
  return (
    compareText(a.source, b.source) ||
    compareText(a.range, b.range) ||
    compareText(a.locked ?? '', b.locked ?? '') ||
    compareText(a.name, b.name) ||
    compareText(a.via ?? '', b.via ?? '')
  )
}
