import { compareVersions, lineOf, type Release, satisfies } from '../resolver/index.js'
import type { GitSource, VersionedSource } from '../sources/index.js'

/** `1.5.7-1` is a pre-release by semver, but many repositories tag later builds of 1.5.7 that way. */
const NUMBERED = /^(\d+\.\d+\.\d+)-\d+$/

const coreOf = (version: string): string => NUMBERED.exec(version)?.[1] ?? version

/** Whether semver may be wrong about which of the two is newer. */
export function namesCannotTell(a: string, b: string): boolean {
  return coreOf(a) === coreOf(b)
}

/** The versions in `range` that may be chosen, newest first by their names. */
export function versionsInRange(releases: readonly Release[], range: string): string[] {
  return releases
    .filter(({ version, yanked }) => !yanked && satisfies(version, range))
    .map(({ version }) => version)
    .sort((a, b) => compareVersions(b, a))
}

/** Compares two of a repository's versions by descent, as `History.compare` does. */
async function descentOf({ repository }: GitSource): Promise<(a: string, b: string) => number> {
  const [tags, history] = await Promise.all([repository.tags(), repository.history()])
  return (a, b) => {
    const [first, second] = [tags.get(a), tags.get(b)]
    return first && second ? history.compare(first.commit, second.commit) : 0
  }
}

/**
 * The releases in `range`, newest first. A repository's history decides where names cannot. Where the range is zpm's own
 * and not one that a manifest records, a numbered tag that follows a version in the range counts too.
 */
export async function releasesInOrder(source: VersionedSource, range: string, isRecorded: boolean): Promise<string[]> {
  const releases = await source.releases()
  const admitted = versionsInRange(releases, range)
  const numbered = releases
    .map(({ version }) => version)
    .filter((version) => NUMBERED.test(version) && admitted.includes(coreOf(version)))
  if (source.kind !== 'git' || numbered.length === 0) return admitted
  const descent = await descentOf(source)
  const later = isRecorded ? [] : numbered.filter((version) => descent(version, coreOf(version)) > 0)
  return [...new Set([...admitted, ...later])].sort(
    (a, b) => (namesCannotTell(a, b) && descent(b, a)) || compareVersions(b, a),
  )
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
  const seemsNewer = ({ version }: Release): boolean => held.some((own) => compareVersions(version, own) > 0)
  const needsHistory = asksHistory && source.kind === 'git' && releases.some(seemsNewer)
  const descent = needsHistory ? await descentOf(source) : () => 0
  const isOlder = (version: string, own: string): boolean => {
    const byName = compareVersions(version, own)
    const order = ((byName > 0 || namesCannotTell(version, own)) && descent(version, own)) || byName
    return order < 0 && (lineOf(own) === lineOf(version) || (byName > 0 && !held.includes(version)))
  }
  return releases.filter(({ version }) => !held.some((own) => isOlder(version, own)))
}

export function isNumbered(version: string): boolean {
  return NUMBERED.test(version)
}
