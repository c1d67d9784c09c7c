import type { DependencyEntry } from '../manifest/index.js'
import { satisfies } from '../resolver/index.js'
import { parseSpec, urlOriginOf } from '../sources/index.js'
import { isNumbered, namesCannotTell } from './release-order.js'
import type { Candidate } from './search.js'
import { selectionOf } from './select.js'
import type { Tracking } from './tracking.js'

/** Whether the solver chooses the entry's version. It leaves alone a repository that is named without a range. */
export function isLeftToSolver({ spec }: DependencyEntry, { kind, source }: Tracking): boolean {
  if (spec === undefined || kind !== 'releases') return false
  const parsed = parseSpec(spec)
  return source.kind === 'registry' || ('range' in parsed && parsed.range !== undefined)
}

/**
 * The entry that takes a project to `next`. An exact pin stays one, and a range widens if it must. The solver makes the
 * move itself where it can see the order, since it also weighs the rest of the graph. The URL and hash then stay.
 */
export function movedEntry(entry: DependencyEntry, tracking: Tracking, next: Candidate): DependencyEntry {
  const { lazy, spec } = entry
  const moved = { url: urlOriginOf(next.package.origin)?.url, hash: next.package.stored.hash, lazy }
  if (spec === undefined) return moved
  const selection = selectionOf(tracking.source, next)
  const { version } = selection
  if (version === undefined)
    return {
      ...moved,
      spec: tracking.kind === 'branch' && selection.spec?.endsWith(`#${tracking.branch}`) ? spec : selection.spec,
    }
  const keepsRange = tracking.kind === 'releases' && satisfies(version, tracking.range)
  const isPlain = !isNumbered(version) && !namesCannotTell(version, tracking.current ?? '')
  const waitsForSolver = isPlain && isLeftToSolver(entry, tracking)
  return {
    ...(waitsForSolver ? { url: entry.url, hash: entry.hash, lazy } : moved),
    spec: keepsRange ? spec : selection.spec,
  }
}
