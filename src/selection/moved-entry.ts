import type { DependencyEntry } from '../manifest/index.js'
import { satisfies } from '../resolver/index.js'
import { parseRepositoryUrl, urlOriginOf } from '../sources/index.js'
import type { FetchedOffer } from './offers.js'
import { isExactVersion } from './ranges.js'
import { selectionOf } from './select.js'
import type { Tracking } from './tracking.js'

function movedSpec(spec: string, tracking: Tracking, next: FetchedOffer, url = ''): string | undefined {
  const { source } = tracking
  const { version, spec: usual } = selectionOf(source, next)
  if (version === undefined) return tracking.kind === 'branch' && usual?.endsWith(`#${tracking.branch}`) ? spec : usual
  if (tracking.tagPrefix) return `${source.spec}#${parseRepositoryUrl(url)?.ref}`
  if (tracking.kind !== 'releases') return usual
  if (satisfies(version, tracking.range)) return spec
  return isExactVersion(tracking.range) ? `${source.spec}@${version}` : usual
}

/** The entry that takes a project to `next`. An exact pin stays one, and a range changes only if it must. */
export function movedEntry({ lazy, spec }: DependencyEntry, tracking: Tracking, next: FetchedOffer): DependencyEntry {
  const url = urlOriginOf(next.package.origin)?.url
  return { url, hash: next.package.stored.hash, lazy, spec: spec && movedSpec(spec, tracking, next, url) }
}
