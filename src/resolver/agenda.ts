import { NOT_WAITING, type Variable } from './model.js'
import { turnOf } from './preferences.js'

const IDS_PER_TURN = 2 ** 27

/** The variables that await a decision. Kept sorted, since many decisions are repeated after each backjump. */
export class Agenda {
  /** Highest rank first, so that taking the next variable is a `pop`. */
  private readonly entries: Variable[] = []

  /** The earliest turn, and within it the variable that was discovered first. */
  next(): Variable | undefined {
    return this.entries.at(-1)
  }

  /** To be called whenever a variable's possible values change, since its turn depends on them. */
  update(variable: Variable, waiting: boolean): void {
    const before = variable.rank
    const rank = waiting ? turnOf(variable) * IDS_PER_TURN + variable.id : NOT_WAITING
    if (rank === before) return
    // Decisions leave from the end and a backjump returns them there, so both usually avoid the search.
    if (this.next() === variable) this.entries.pop()
    else if (before !== NOT_WAITING) this.entries.splice(this.position(before), 1)
    if (waiting && rank < (this.next()?.rank ?? 0)) this.entries.push(variable)
    else if (waiting) this.entries.splice(this.position(rank), 0, variable)
    variable.rank = rank
  }

  private position(rank: number): number {
    let low = 0
    let high = this.entries.length
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((this.entries[middle]?.rank ?? rank) > rank) low = middle + 1
      else high = middle
    }
    return low
  }
}
