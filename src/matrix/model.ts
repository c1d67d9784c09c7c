/** How one compiler did on one project. */
export interface Row {
  /** Its version, or what the user wrote if that led to none. */
  zig: string
  /** The folder of a workspace's member. Null outside a workspace, and for a compiler that is `unavailable`. */
  member: string | null
  status: 'passes' | 'doubted' | 'fails' | 'unknown' | 'skipped' | 'unavailable'
  /** The first errors, if it `fails`. */
  errors: string[]
  /** Explains any other status than `passes` and `fails`. */
  reason: string | null
}

export type Outcome = Pick<Row, 'member' | 'status'> & Partial<Pick<Row, 'errors' | 'reason'>>
