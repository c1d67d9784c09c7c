import { conflictLines, groupBy } from './conflict-lines.js'
import { admits, type Incompatibility, type OwnedRequirement, type PackageVersions, type Version } from './model.js'
import type { Conflict } from './types.js'
import { compareRequirements } from './universe.js'

/** Reports the facts that the proof of failure rests on, and leaves out the steps between them. */
export function explain(failure: Incompatibility): Conflict {
  const { edges, unusable } = premises(failure)
  const { kind, source, name } = heart(edges, unusable)
  const wanted = edges.filter((edge) => edge.need.source === source)
  const suggestion = suggest(source, kind === 'clash' ? wanted : [])
  const agreed = kind === 'clash' ? agreedByPackages(source, wanted) : undefined
  return {
    name,
    lines: conflictLines(edges, unusable, source),
    kind,
    ...(suggestion && { suggestion: suggestion.text }),
    ...(agreed && { agreed: agreed.text }),
    rootRequirements: edges.filter((edge) => !edge.owner).map((edge) => edge.requirement),
  }
}

function premises(failure: Incompatibility): { edges: OwnedRequirement[]; unusable: Version[] } {
  const edges: OwnedRequirement[] = []
  const unusable: Version[] = []
  const proof = new Set([failure])
  for (const { cause } of proof) {
    if (cause.kind === 'derived') for (const fact of cause.from) proof.add(fact)
    else if (cause.kind === 'edge') edges.push(cause)
    else if (cause.kind === 'unusable') unusable.push(cause.version)
  }
  return { edges: fromProjectDown(edges), unusable }
}

/** Breadth first, so that the message says who needs a package before it says what that package needs. */
function fromProjectDown(edges: readonly OwnedRequirement[]): OwnedRequirement[] {
  const sorted = edges.toSorted(
    (a, b) => (a.owner?.index ?? 0) - (b.owner?.index ?? 0) || compareRequirements(a.requirement, b.requirement),
  )
  const byOwner = groupBy(sorted, (edge) => edge.owner?.line.source)
  const ordered: OwnedRequirement[] = []
  const owners = new Set<PackageVersions | undefined>([undefined])
  for (const owner of owners) {
    for (const edge of byOwner.get(owner) ?? []) {
      ordered.push(edge)
      owners.add(edge.need.source)
    }
  }
  return ordered
}

function heart(
  edges: readonly OwnedRequirement[],
  unusable: readonly Version[],
): { kind: Conflict['kind']; source: PackageVersions; name: string } {
  const groups = [...groupBy(edges, (edge) => edge.need.source).values()]
  const clash = groups.findLast((group) => group.some((a) => group.some((b) => clashes(a, b))))?.[0]
  const unusableSources = new Set(unusable.map((version) => version.line.source))
  const missing =
    edges.find((edge) => edge.need.matches.length === 0) ??
    edges.findLast((edge) => unusableSources.has(edge.need.source))
  // Three ranges can have no version in common although each pair has one.
  const edge = clash ?? missing ?? groups.toSorted((a, b) => a.length - b.length).at(-1)?.[0]
  if (!edge) throw new Error('A conflict rests on no requirement')
  return {
    kind: edge === missing && !clash ? 'no-version' : 'clash',
    source: edge.need.source,
    name: edge.requirement.name,
  }
}

/** Whether two requirements can apply together, and meet on a line where they share no version. */
function clashes(a: OwnedRequirement, b: OwnedRequirement): boolean {
  if (a.owner !== b.owner && a.owner?.line === b.owner?.line) return false
  return a.need.matches.some((x) => b.need.matches.some((y) => x.line === y.line && (x.mask & y.mask) === 0n))
}

const isOffered = (version: Version): boolean => !version.yanked && version.unusable === undefined

/** The newest version that every dependent package accepts. One accepting release on each dependent's line is enough. */
function agreedByPackages(source: PackageVersions, wanted: readonly OwnedRequirement[]): Version | undefined {
  const needs = wanted.filter((edge) => edge.owner)
  const isAgreed = (version: Version): boolean =>
    needs.every(({ owner }) => needs.some((edge) => edge.owner?.line === owner?.line && admits(edge.need, version)))
  return needs.length > 0 ? source.versions.find((version) => isOffered(version) && isAgreed(version)) : undefined
}

/** The newest version, favouring what the project asks for, then what anyone does, then a stable one. */
function suggest(source: PackageVersions, wanted: readonly OwnedRequirement[]): Version | undefined {
  const usable = source.versions.filter(isOffered)
  return (
    usable.find((version) => wanted.some((edge) => !edge.owner && admits(edge.need, version))) ??
    usable.find((version) => wanted.some((edge) => admits(edge.need, version))) ??
    usable.find((version) => version.parsed.prerelease.length === 0) ??
    usable[0]
  )
}
