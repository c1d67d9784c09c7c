import { ZpmError } from '../core/index.js'
import type { Tracking } from './tracking.js'

/** How far apart two revisions are, as far as their source says. A date is a day, such as `2026-04-15`. */
export interface Distance {
  fromDate: string | null
  toDate: string | null
  /** How many commits the second has that the first lacks. */
  commits: number | null
}

export const UNKNOWN_DISTANCE: Distance = { fromDate: null, toDate: null, commits: null }

export function dayOf(time: number | undefined): string | null {
  const date = new Date(time ?? Number.NaN)
  return Number.isNaN(date.getTime()) ? null : date.toISOString().slice(0, 10)
}

/** From an entry to `to`, which is a version or a full commit id. */
export async function distanceTo({ source, current, commit }: Tracking, to: string | undefined): Promise<Distance> {
  if (to === undefined) return UNKNOWN_DISTANCE
  if (source.kind === 'registry') {
    const releases = await source.releases()
    const dateOf = (version: string | undefined): string | null =>
      dayOf(releases.find((release) => release.version === version)?.time)
    return { fromDate: dateOf(current), toDate: dateOf(to), commits: null }
  }
  // The distance is only a remark, and `update` has written its files by now.
  const known = await Promise.all([source.repository.tags(), source.repository.history()]).catch((error: unknown) => {
    if (error instanceof ZpmError) return undefined
    throw error
  })
  if (known === undefined) return UNKNOWN_DISTANCE
  const [tags, history] = known
  const [first, second] = [history.commit(commit), history.commit(tags.get(to)?.commit ?? to)]
  return {
    fromDate: dayOf(first?.time),
    toDate: dayOf(second?.time),
    commits: first && second ? history.countBetween(first.id, second.id) : null,
  }
}
