import type { ApiChange, Unseen } from '../api/index.js'
import { listSome } from '../core/index.js'

const MOST_CHANGES = 20
const MOST_REASONS = 8

const nameOf = ({ module, path }: Pick<Unseen, 'module' | 'path'>): string =>
  [module, path].filter(Boolean).join('.') || 'the package'

function atMost(lines: readonly string[], most: number): string[] {
  return lines.length > most
    ? [...lines.slice(0, most), `and ${lines.length - most} more; --json lists all`]
    : [...lines]
}

/** Those that break come first. */
export function changeLines(changes: readonly ApiChange[]): string[] {
  const lines = changes
    .toSorted((a, b) => Number(b.breaking) - Number(a.breaking))
    .map(
      (each) =>
        `${each.breaking ? 'breaks' : each.change === 'added' ? 'adds' : 'alters'} ${nameOf(each)}: ${each.reason}`,
    )
  return atMost(lines, MOST_CHANGES)
}

/** A line for each reason. */
export function unseenLines(unseen: readonly Unseen[]): string[] {
  const lines = [...new Set(unseen.map(({ reason }) => reason))].map(
    (reason) => `${listSome(unseen.filter((part) => part.reason === reason).map(nameOf), 3)}: ${reason}`,
  )
  return atMost(lines, MOST_REASONS)
}
