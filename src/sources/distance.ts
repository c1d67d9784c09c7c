/** How far apart two revisions are, as far as their source says. A date is a day, such as `2026-04-15`. */
export interface Distance {
  fromDate: string | null
  toDate: string | null
  /** How many commits the second has that the first lacks. */
  commits: number | null
}

export const UNKNOWN_DISTANCE: Distance = { fromDate: null, toDate: null, commits: null }
