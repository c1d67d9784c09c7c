import { Agenda } from './agenda.js'
import {
  ABSENT,
  type Assignment,
  type Incompatibility,
  incompatibility,
  type Mask,
  type Term,
  type Variable,
} from './model.js'

/** PubGrub's partial solution, unit propagation and conflict-driven learning. See docs/internals/resolver.md#the-algorithm. */
export class Solver {
  /** Variables that must be installed and are not decided yet. */
  readonly agenda = new Agenda()
  /** The incompatibility with no terms, once one is known. Its causes are the proof. */
  failure: Incompatibility | undefined
  private readonly trail: Assignment[] = []
  private level = 0

  add(fact: Incompatibility): void {
    if (fact.terms.length === 0) this.failure ??= fact
    for (const term of fact.terms) term.variable.incompatibilities.push(fact)
  }

  decide(variable: Variable, bit: Mask): void {
    this.level++
    this.assign(variable, bit, undefined)
    this.propagate([variable])
  }

  /** Unit propagation from these variables, with a backjump on conflict. Returns whether anything changed. */
  propagate(variables: readonly Variable[]): boolean {
    const queue = [...variables]
    let changed = false
    for (let variable = queue.pop(); variable && !this.failure; variable = queue.pop()) {
      // Newest first: learned incompatibilities rule out more than the ones they came from.
      for (let index = variable.incompatibilities.length - 1; index >= 0; index--) {
        const fact = variable.incompatibilities[index] as Incompatibility
        if (fact.mootBy !== undefined && this.trail[fact.mootBy.index] === fact.mootBy) continue
        const verdict = examine(fact)
        if (verdict === undefined) continue
        changed = true
        if (verdict === 'conflict') {
          queue.length = 0
          const asserted = this.learn(fact)
          if (asserted) queue.push(asserted)
          break
        }
        this.exclude(verdict, fact)
        queue.push(verdict.variable)
      }
    }
    return changed
  }

  /** Finds the root cause, backjumps to where it first applies, and returns the variable that it narrows there. */
  private learn(conflict: Incompatibility): Variable | undefined {
    let current = conflict
    for (;;) {
      const latest = latestSatisfier(current)
      if (!latest) {
        this.failure = current
        return undefined
      }
      const { term, assignment, otherLevel } = latest
      if (!assignment.cause || otherLevel < assignment.level) {
        this.backjump(otherLevel)
        if (current !== conflict) this.add(current)
        this.exclude(term, current)
        return term.variable
      }
      current = resolvent(current, assignment.cause, term.variable)
    }
  }

  private exclude({ variable, mask }: Term, cause: Incompatibility): void {
    this.assign(variable, variable.allowed & ~mask, cause)
  }

  private assign(variable: Variable, allowed: Mask, cause: Incompatibility | undefined): void {
    const assignment: Assignment = { variable, allowed, level: this.level, index: this.trail.length, cause }
    this.trail.push(assignment)
    variable.assignments.push(assignment)
    this.refresh(variable)
  }

  private backjump(level: number): void {
    for (let last = this.trail.at(-1); last && last.level > level; last = this.trail.at(-1)) {
      this.trail.pop()
      last.variable.assignments.pop()
      this.refresh(last.variable)
    }
    this.level = level
  }

  private refresh(variable: Variable): void {
    const last = variable.assignments.at(-1)
    variable.allowed = last?.allowed ?? variable.all
    // A decision leaves one value, so no assignment to the same variable can follow it.
    variable.decided = last !== undefined && last.cause === undefined
    this.agenda.update(variable, !variable.decided && (variable.allowed & ABSENT) === 0n)
  }
}

/** A conflict if every term holds; the remaining term if all others hold and it still could. */
function examine(fact: Incompatibility): Term | 'conflict' | undefined {
  let open: Term | undefined
  for (const term of fact.terms) {
    const overlap = term.variable.allowed & term.mask
    if (overlap === term.variable.allowed) continue
    if (overlap === 0n) fact.mootBy = term.variable.assignments.at(-1)
    if (overlap === 0n || open) return undefined
    open = term
  }
  return open ?? 'conflict'
}

/** The term that was satisfied last, the assignment that satisfied it, and the highest decision level of the others. */
function latestSatisfier(
  fact: Incompatibility,
): { term: Term; assignment: Assignment; otherLevel: number } | undefined {
  let latest: { term: Term; assignment: Assignment } | undefined
  let otherLevel = 0
  for (const term of fact.terms) {
    const assignment = term.variable.assignments.find(({ allowed }) => (allowed & term.mask) === allowed)
    if (!assignment) throw new Error('A term of a conflict does not hold')
    if (latest && latest.assignment.index > assignment.index) {
      otherLevel = Math.max(otherLevel, assignment.level)
    } else {
      otherLevel = Math.max(otherLevel, latest?.assignment.level ?? 0)
      latest = { term, assignment }
    }
  }
  return latest && { term: latest.term, assignment: latest.assignment, otherLevel }
}

/** The resolution rule: keeps the other terms of both incompatibilities, and takes the union of their terms on `pivot`. */
function resolvent(a: Incompatibility, b: Incompatibility, pivot: Variable): Incompatibility {
  const terms: Term[] = []
  let mask = 0n
  for (const term of [...a.terms, ...b.terms]) {
    if (term.variable === pivot) mask |= term.mask
    else terms.push(term)
  }
  return incompatibility([...terms, { variable: pivot, mask }], { kind: 'derived', from: [a, b] })
}
