import { compareVersions, lineOf, type Release, satisfies } from '../resolver/index.js'
import type { VersionedSource } from '../sources/index.js'

/** `1.5.7-1` is a pre-release by semver, but many repositories tag later builds of 1.5.7 that way. */
const NUMBERED = /^(\d+\.\d+\.\d+)-\d+$/

const coreOf = (version: string): string => NUMBERED.exec(version)?.[1] ?? version

/** Whether semver may be wrong about which of the two is newer. */
const namesCannotTell = (a: string, b: string): boolean => coreOf(a) === coreOf(b)

/** A version that the project has. `commit` tells it from a later tag of the same version. */
export interface Held {
  version: string
  commit?: string
}

/** The versions in `range` that may be chosen, newest first by their names. */
export function versionsInRange(releases: readonly Release[], range: string): string[] {
  return releases
    .filter(({ version, yanked }) => !yanked && satisfies(version, range))
    .map(({ version }) => version)
    .sort((a, b) => compareVersions(b, a))
}

/** Newest first. The source's history decides where names cannot. */
export async function newestFirst(source: VersionedSource, releases: readonly Release[]): Promise<Release[]> {
  const listed = new Set(releases.map(({ version }) => version))
  const unclear = [...listed].filter((version) => NUMBERED.test(version) && listed.has(coreOf(version)))
  const descent = unclear.length > 0 ? await source.descentAmong([...unclear, ...unclear.map(coreOf)]) : () => 0
  return releases.toSorted(
    ({ version: a }, { version: b }) => (namesCannotTell(a, b) && descent(b, a)) || compareVersions(b, a),
  )
}

/**
 * Those of `ordered` that `range` admits and that are not yanked. Where the range is zpm's own, and not one that a manifest
 * records, a numbered tag that came after an admitted version counts too.
 */
export function admitted(ordered: readonly Release[], range: string, isRecorded: boolean): string[] {
  const found = new Set<string>()
  for (const { version, yanked } of ordered.toReversed())
    if (!yanked && (satisfies(version, range) || (!isRecorded && found.has(coreOf(version))))) found.add(version)
  return [...found].reverse()
}

/** Says of each of `versions` whether it comes after `held` (positive) or before it (negative). A higher tag on an ancestor comes before. */
export async function orderFrom(
  source: VersionedSource,
  versions: readonly string[],
  { version: own, commit }: Held,
): Promise<(version: string) => number> {
  const mayBeLater = (version: string): boolean => compareVersions(version, own) > 0 || namesCannotTell(version, own)
  const descent = await source.descentAmong([commit ?? own, ...versions.filter(mayBeLater)])
  return (version) => (mayBeLater(version) && descent(version, commit ?? own)) || compareVersions(version, own)
}

/**
 * Leaves out the releases that would be a step back from one of `held`: those with a lower version on its line, and with
 * `asksHistory` those whose tag has a higher version but is on an ancestor.
 */
export async function withoutOlder(
  source: VersionedSource,
  releases: readonly Release[],
  held: readonly string[],
  asksHistory: boolean,
): Promise<Release[]> {
  let kept = [...releases]
  for (const own of held) {
    const versions = kept.map(({ version }) => version)
    const order = asksHistory ? await orderFrom(source, versions, { version: own }) : undefined
    kept = kept.filter(({ version }) => {
      const byName = compareVersions(version, own)
      const isRival = lineOf(own) === lineOf(version) || (byName > 0 && !held.includes(version))
      return !isRival || (order?.(version) ?? byName) >= 0
    })
  }
  return kept
}
