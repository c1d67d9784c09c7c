import type { PackageKey } from '../project/index.js'
import { satisfies } from '../resolver/index.js'
import { parseHash } from '../store/index.js'

/** Whether the range of a key takes in a version. A pre-release counts as its release. */
export function coversVersion(range: string | undefined, version: string | undefined): boolean {
  return range === undefined || (version !== undefined && satisfies(version.replace(/[-+].*/, ''), range))
}

/** A hash names its package. One that does not (`N-V-`, `1220`) is matched by the entry's key. */
export function overrideFor<T extends PackageKey>(
  overrides: readonly T[],
  key: string,
  hash: string | undefined,
): T | undefined {
  const { name = key, version } = parseHash(hash ?? '') ?? {}
  const matching = overrides.filter((override) => override.name === name && coversVersion(override.range, version))
  return matching.find(({ range }) => range !== undefined) ?? matching[0]
}
