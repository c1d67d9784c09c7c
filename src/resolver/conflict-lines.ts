import type { OwnedRequirement, PackageVersions, Version } from './model.js'
import { parseRange } from './versions.js'

const MAX_LINES = 16
/** The most ranges shown for the versions of one package, and the most runs of versions shown in one list. */
const MAX_VARIANTS = 3

/** The lines of a conflict's message, in the order of `edges`. */
export function conflictLines(
  edges: readonly OwnedRequirement[],
  unusable: readonly Version[],
  heart: PackageVersions,
): string[] {
  const lines = new Set<string>()
  const told: OwnedRequirement[] = []
  const pairs = groupBy(edges, ({ owner, need }) => JSON.stringify([owner?.line.source.id, need.source.id]))
  for (const pair of pairs.values()) {
    const variants = [
      ...groupBy(pair, ({ requirement }) => JSON.stringify([requirement.range, requirement.via])).values(),
    ]
    const rest = pair[0].owner && variants.length > MAX_VARIANTS ? variants.splice(MAX_VARIANTS - 1).flat() : []
    for (const variant of variants) {
      const { name, range, via } = variant[0].requirement
      lines.add(`${owners(variant)} needs ${name} ${range}${via ? ` (through ${via})` : ''}`)
      told.push(variant[0])
    }
    if (rest.length > 0)
      lines.add(`${owners(rest)} needs other versions of ${pair[0].requirement.name}, which fail too`)
  }
  for (const group of groupBy(unusable, (version) =>
    JSON.stringify([version.line.source.id, version.unusable]),
  ).values()) {
    lines.add(`${listVersions(group)} cannot be used: ${group[0].unusable}`)
  }
  for (const edge of told) {
    if (edge.need.matches.length === 0) lines.add(noMatch(edge))
    if (edge.need.matches.length === 0 || edge.need.source === heart) for (const line of withheld(edge)) lines.add(line)
  }
  return shorten([...lines])
}

function owners(edges: readonly OwnedRequirement[]): string {
  const versions = edges.flatMap((edge) => edge.owner ?? [])
  return versions.length === 0 ? 'your project' : listVersions(versions)
}

function noMatch({ requirement: { name, range }, need }: OwnedRequirement): string {
  if (!parseRange(range)) return `no version of ${name} matches ${range} (it is not a version range)`
  const listed = need.source.versions.filter((version) => !version.yanked)
  const latest = listed.find((version) => version.parsed.prerelease.length === 0) ?? listed[0]
  const none = need.source.versions.length === 0 ? 'it has no releases' : 'every release is yanked'
  return `no version of ${name} matches ${range} (${latest ? `newest is ${latest.text}` : none})`
}

/** Names the versions inside the range that were not candidates, so that the user sees why they were not chosen. */
function withheld({ requirement, need }: OwnedRequirement): string[] {
  const lines: string[] = []
  const strict = parseRange(requirement.range)
  const yanked = need.source.versions.filter(
    (version) => version.yanked && !version.locked && strict?.test(version.parsed),
  )
  if (yanked.length > 0) lines.push(`${listVersions(yanked)} ${yanked.length === 1 ? 'is' : 'are'} yanked`)
  if (need.matches.length === 0) {
    const wide = parseRange(requirement.range, true)
    const pre = need.source.versions.find((version) => !version.yanked && wide?.test(version.parsed))
    if (pre) lines.push(`${requirement.name} ${pre.text} is a pre-release, which a range must ask for`)
  }
  return lines
}

/** "http 1.0.0 to 1.2.0, 1.4.0", for versions of one source. */
function listVersions(versions: readonly Version[]): string {
  const runs: { first: Version; last: Version }[] = []
  for (const version of [...new Set(versions)].sort((a, b) => b.index - a.index)) {
    const run = runs.at(-1)
    if (run && adjacent(run.last, version)) run.last = version
    else runs.push({ first: version, last: version })
  }
  const words = runs.map(({ first, last }) => (first === last ? first.text : `${first.text} to ${last.text}`))
  const shown = words.length > MAX_VARIANTS ? [words[0], '...', words.at(-1)] : words
  return `${versions[0]?.line.source.name} ${shown.join(', ')}`
}

/** A pre-release that nobody tried does not break a run. */
function adjacent(older: Version, newer: Version): boolean {
  const between = older.line.source.versions.slice(newer.index + 1, older.index)
  return between.every((version) => version.parsed.prerelease.length > 0 && !version.needs)
}

/** Shortens a long message in the middle. Its ends hold the project's own needs and the final cause. */
function shorten(lines: string[]): string[] {
  if (lines.length <= MAX_LINES) return lines
  const kept = MAX_LINES / 2 - 1
  return [...lines.slice(0, kept), `... ${lines.length - 2 * kept} more ...`, ...lines.slice(-kept)]
}

export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key)
    if (group) group.push(item)
    else groups.set(key, [item])
  }
  return groups
}
