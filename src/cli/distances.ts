import { plural } from '../core/index.js'
import type { Distance } from '../sources/index.js'

export function inBrackets(parts: readonly (string | null)[]): string {
  const given = parts.filter((part) => part !== null)
  return given.length > 0 ? `(${given.join(', ')})` : ''
}

export function days(from: string | null, to: string | null): string | null {
  return from === null || to === null ? null : `${from} -> ${to}`
}

export function describeDistance({ fromDate, toDate, commits }: Distance): string {
  return inBrackets([days(fromDate, toDate), commits === null ? null : plural(commits, 'commit')])
}
