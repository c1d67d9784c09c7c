import { ABSENT, type Fork, type Line, type Mask, type Variable, type Version } from './model.js'

/** The order of decisions. A variable that is decided earlier is likelier to get its preferred value. See docs/internals/resolver.md#order-of-decisions. */
const TURN = { newLine: 0, newFork: 1, forkWithOwnLine: 2, lockedLine: 3, displacedLine: 4, followingFork: 5 } as const

export function turnOf(variable: Variable): number {
  if (variable.kind === 'line') {
    if (variable.lockedMask === 0n) return TURN.newLine
    return variable.lockedMask & variable.allowed ? TURN.lockedLine : TURN.displacedLine
  }
  if (variable.ownLine) return variable.ownLine.lockedMask === 0n ? TURN.newFork : TURN.forkWithOwnLine
  return variable.options.some(({ line }) => line.lockedMask !== 0n) ? TURN.followingFork : TURN.newFork
}

/** A locked version while it fits, else the newest. For a decided line, that is its version. */
export function preferredVersion(line: Line): Version {
  const mask = line.allowed & line.lockedMask || line.allowed
  const version = line.options.find(({ bit }) => bit & mask)
  if (!version) throw new Error(`No version of ${line.source.name} is left to decide on`)
  return version
}

/** The line that the requirement had before, else one that is in use, else the newest. For a decided fork, that is its line. */
export function preferredLine(fork: Fork): { line: Line; bit: Mask } {
  const open = fork.options.filter(({ bit }) => bit & fork.allowed)
  const option =
    open.find(({ line }) => line === fork.ownLine) ??
    open.find(({ line, mask }) => (line.allowed & ABSENT) === 0n || line.lockedMask & line.allowed & mask) ??
    open.find(({ line }) => line.lockedMask !== 0n) ??
    open[0]
  if (!option) throw new Error('No line is left to decide on')
  return option
}
