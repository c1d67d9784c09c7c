import { memoized } from '../core/index.js'

export interface Commit {
  id: string
  /** When it was committed, in milliseconds. Its author can set this to anything. */
  time: number
  parents: string[]
  subject: string
}

export const SUBJECT_LENGTH = 120

/** The `git log` format that `History` reads. */
export const LOG_FORMAT = `%H %ct %P%x09%<(${SUBJECT_LENGTH},trunc)%s`

/** Every commit that a repository's branches and tags reach, without their files. */
export class History {
  private readonly commits = new Map<string, Commit>()
  private readonly reached = new Map<string, Set<string>>()

  constructor(log: string) {
    for (const line of log.split('\n').filter(Boolean)) {
      const [head = '', subject = ''] = line.split('\t', 2)
      const [id = '', seconds, ...parents] = head.trim().split(' ')
      this.commits.set(id, { id, time: Number(seconds) * 1000, parents, subject: subject.trim() })
    }
  }

  commit(id: string | undefined): Commit | undefined {
    return id === undefined ? undefined : this.commits.get(id)
  }

  startingWith(digits: string): string[] {
    return [...this.commits.keys()].filter((id) => id.startsWith(digits))
  }

  /** The full id of the only commit whose id starts with these digits. */
  expand(digits: string): string | undefined {
    const matching = this.startingWith(digits)
    return matching.length === 1 ? matching[0] : undefined
  }

  /** The commit and all of its ancestors. */
  private reachedFrom(id: string): ReadonlySet<string> {
    return memoized(this.reached, id, () => {
      const reached = new Set([id])
      for (const each of reached) for (const parent of this.commits.get(each)?.parents ?? []) reached.add(parent)
      return reached
    })
  }

  /** Whether `commit` is `tip` or one of its ancestors. */
  contains(tip: string, commit: string): boolean {
    return this.reachedFrom(tip).has(commit)
  }

  /** Positive if `a` descends from `b`, negative if `b` descends from `a`, and otherwise 0. */
  compare(a: string, b: string): number {
    return Number(this.contains(a, b)) - Number(this.contains(b, a))
  }

  /** How many commits `to` has that `from` lacks. */
  countBetween(from: string, to: string): number {
    const had = this.reachedFrom(from)
    return [...this.reachedFrom(to)].filter((id) => !had.has(id)).length
  }

  /** The states that a branch went through, newest first: its tip, and each first parent. */
  mainLine(tip: string): Commit[] {
    const line: Commit[] = []
    for (let commit = this.commit(tip); commit; commit = this.commit(commit.parents[0])) line.push(commit)
    return line
  }

  /** The part of `mainLine(tip)` that descends from `base`. */
  mainLineSince(tip: string, base: string): Commit[] {
    const line = this.mainLine(tip)
    // Once a commit of the line lacks `base`, so does every older one.
    let [descendants, others] = [0, line.length]
    while (descendants < others) {
      const middle = (descendants + others) >> 1
      const { id } = line[middle] as Commit
      if (id !== base && this.contains(id, base)) descendants = middle + 1
      else others = middle
    }
    return line.slice(0, descendants)
  }
}
