import type SemVer from 'semver/classes/semver.js'
import type { Requirement } from './types.js'

/** A set of a variable's values: bit 0 is "not installed" and each bit above it is one option. */
export type Mask = bigint

export const ABSENT: Mask = 1n
export const NOT_WAITING = -1

function bitAt(index: number): Mask {
  return 2n << BigInt(index)
}

/** One listed version of a source. */
export interface Version {
  text: string
  parsed: SemVer
  line: Line
  bit: Mask
  /** Position in its source's list. */
  index: number
  yanked: boolean
  locked: boolean
  /** Set once the lookup has described it; empty if it is unusable. */
  needs?: Need[]
  unusable?: string
}

/** The versions that one source lists. */
export interface PackageVersions {
  id: string
  name: string
  /** Newest first. */
  versions: Version[]
}

interface VariableState {
  /** Order of discovery, which breaks ties between decisions. */
  id: number
  all: Mask
  /** What the assignments so far leave possible. */
  allowed: Mask
  decided: boolean
  /** Its place on the agenda; the lowest is decided next. */
  rank: number
  assignments: Assignment[]
  incompatibilities: Incompatibility[]
}

/** A compatible line of a source. Its options are versions, newest first. */
export interface Line extends VariableState {
  kind: 'line'
  name: string
  source: PackageVersions
  options: Version[]
  lockedMask: Mask
}

/** The versions of one line that a range admits. */
export interface Match {
  line: Line
  mask: Mask
}

/** A range that spans lines. Its options are those lines, newest first. */
export interface Fork extends VariableState {
  kind: 'fork'
  options: (Match & { bit: Mask })[]
  /** The line of the requirement's own `locked`. */
  ownLine: Line | undefined
}

export type Variable = Line | Fork

/** What a requirement asks for, shared by all requirements with the same source, range and `locked`. */
export interface Need {
  source: PackageVersions
  matches: Match[]
  fork?: Fork
}

/** A requirement and the version that declares it. The project's own requirements have no owner. */
export interface OwnedRequirement {
  kind: 'edge'
  owner: Version | undefined
  requirement: Requirement
  need: Need
}

export type Cause =
  | OwnedRequirement
  | { kind: 'unusable'; version: Version }
  | { kind: 'fork' }
  | { kind: 'derived'; from: [Incompatibility, Incompatibility] }

/** Holds when the variable's value is in the mask. */
export interface Term {
  variable: Variable
  mask: Mask
}

/** Terms that cannot all hold. With no terms, it says that there is no solution. */
export interface Incompatibility {
  terms: Term[]
  cause: Cause
  /** An assignment that rules out one of the terms. Until it is undone, propagation skips this incompatibility. */
  mootBy: Assignment | undefined
}

export interface Assignment {
  variable: Variable
  /** What is possible after it. */
  allowed: Mask
  level: number
  /** Position in the trail. */
  index: number
  /** A decision has none. */
  cause: Incompatibility | undefined
}

export function newVariable(id: number): VariableState {
  return { id, all: ABSENT, allowed: ABSENT, decided: false, rank: NOT_WAITING, assignments: [], incompatibilities: [] }
}

/** Gives the bit of a new option. Only for a variable that has no assignments yet. */
export function addOption(variable: Variable): Mask {
  const bit = bitAt(variable.options.length)
  variable.all |= bit
  variable.allowed = variable.all
  return bit
}

export function outside(variable: Variable, mask: Mask): Term {
  return { variable, mask: variable.all & ~mask }
}

/** Joins the terms about one variable and drops those that always hold. */
export function incompatibility(terms: readonly Term[], cause: Cause): Incompatibility {
  const joined = new Map<Variable, Term>()
  for (const term of terms) {
    const earlier = joined.get(term.variable)
    joined.set(term.variable, earlier ? { variable: term.variable, mask: earlier.mask & term.mask } : term)
  }
  return { terms: [...joined.values()].filter((term) => term.mask !== term.variable.all), cause, mootBy: undefined }
}

export function admits(need: Need, version: Version): boolean {
  return need.matches.some((match) => match.line === version.line && (match.mask & version.bit) !== 0n)
}
