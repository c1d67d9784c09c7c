import { type Messages, plural } from '../core/index.js'
import type { Commit } from '../git/index.js'
import type { Revision, VersionedSource } from '../sources/index.js'

export const DAY_MS = 86_400_000

export const RELEASE_AGE_HINT = 'Wait, name that version exactly, or set ZPM_MINIMUM_RELEASE_AGE=0 for this command'

/** The rule of `minimum_release_age`. With no minimum it asks no source anything. */
export class ReleaseAge {
  constructor(
    private readonly days: number,
    private readonly messages: Messages,
    private readonly now = Date.now(),
  ) {}

  /** Set if the revision is too young. It reads after the package's name. */
  async objectionTo(source: VersionedSource, revision: Revision): Promise<string | undefined> {
    if (this.days === 0) return undefined
    const time = await source.timeOf(revision)
    if (time === undefined)
      this.messages.warn(`${source.name} gives no dates, so minimum_release_age does not hold it back`)
    if (time === undefined || this.isOldEnough({ time })) return undefined
    const age = Math.floor((this.now - time) / DAY_MS)
    return `is ${age < 1 ? 'less than a day' : plural(age, 'day')} old, and minimum_release_age is ${this.days}`
  }

  isOldEnough({ time }: Pick<Commit, 'time'>): boolean {
    return this.days === 0 || this.now - time >= this.days * DAY_MS
  }
}
