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

/** How many commits' relatives are remembered. Each list takes a byte for every commit of the history. */
const REMEMBERED_RELATIVES = 16

/** Every commit that a repository's branches and tags reach, without their files. */
export class History {
  private readonly commits: Commit[] = []
  private readonly places = new Map<string, number>()
  /** By the place of a commit in `commits`, those of its parents and of its children. */
  private links: { parents: number[][]; children: number[][] } | undefined
  private readonly relatives = new Map<number, Int8Array>()

  constructor(log: string) {
    for (const line of log.split('\n').filter(Boolean)) {
      const [head = '', subject = ''] = line.split('\t', 2)
      const [id = '', seconds, ...parents] = head.trim().split(' ')
      this.places.set(id, this.commits.length)
      this.commits.push({ id, time: Number(seconds) * 1000, parents, subject: subject.trim() })
    }
  }

  commit(id: string | undefined): Commit | undefined {
    return this.commits[this.places.get(id ?? '') ?? -1]
  }

  startingWith(digits: string): string[] {
    return [...this.places.keys()].filter((id) => id.startsWith(digits))
  }

  /** The full id of the only commit whose id starts with these digits. */
  expand(digits: string): string | undefined {
    const matching = this.startingWith(digits)
    return matching.length === 1 ? matching[0] : undefined
  }

  private linked(): NonNullable<History['links']> {
    if (this.links) return this.links
    const parents = this.commits.map((commit) => commit.parents.flatMap((id) => this.places.get(id) ?? []))
    const children = this.commits.map((): number[] => [])
    for (const [child, own] of parents.entries()) for (const parent of own) children[parent]?.push(child)
    this.links = { parents, children }
    return this.links
  }

  /** By place: 1 for each descendant of the commit, -1 for each ancestor, and 0 for the rest. */
  private relativesOf(place: number): Int8Array {
    if (this.relatives.size > REMEMBERED_RELATIVES && !this.relatives.has(place)) this.relatives.clear()
    return memoized(this.relatives, place, () => {
      const marks = new Int8Array(this.commits.length)
      const spread = (links: readonly number[][], mark: number): void => {
        const open = [place]
        for (let at = open.pop(); at !== undefined; at = open.pop()) {
          for (const next of links[at] ?? []) {
            if (marks[next] === 0) open.push(next)
            marks[next] = mark
          }
        }
      }
      spread(this.linked().parents, -1)
      spread(this.linked().children, 1)
      return marks
    })
  }

  /** Positive if `a` descends from `b`, negative if `b` descends from `a`, and otherwise 0. Repeats with one `b` are cheap. */
  compare(a: string, b: string): number {
    const [first, second] = [this.places.get(a), this.places.get(b)]
    return first === undefined || second === undefined || a === b ? 0 : (this.relativesOf(second)[first] as number)
  }

  /** Whether `commit` is `tip` or one of its ancestors. */
  contains(tip: string, commit: string): boolean {
    return tip === commit || this.compare(tip, commit) > 0
  }

  /** The commits that `to` has and `from` lacks. Both must be in the history. */
  between(from: string, to: string): Commit[] {
    const [start, end] = [from, to].map((id) => this.places.get(id) as number) as [number, number]
    const [had, has] = [this.relativesOf(start), this.relativesOf(end)]
    const isNew = (at: number): boolean => (at === end || has[at] === -1) && at !== start && had[at] !== -1
    return this.commits.filter((_, at) => isNew(at))
  }

  countBetween(from: string, to: string): number {
    return this.between(from, to).length
  }

  /** The states that a branch went through, newest first: its tip, and each first parent. */
  mainLine(tip: string): Commit[] {
    const line: Commit[] = []
    for (let commit = this.commit(tip); commit; commit = this.commit(commit.parents[0])) line.push(commit)
    return line
  }

  /** The part of `mainLine(tip)` that descends from `base`. */
  mainLineSince(tip: string, base: string): Commit[] {
    return this.mainLine(tip).filter(({ id }) => this.compare(id, base) > 0)
  }
}
