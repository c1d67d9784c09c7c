import { memoized } from '../core/index.js'
import { lineOf } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { type Edge, edgesInOrder, type FetchedTarget, type Graph } from './model.js'

export interface Copy {
  name: string
  version: string
  target: FetchedTarget
  /** The entry nearest the root that leads to it. */
  edge: Edge
}

/** What lies below a lazy package counts only when all of it was fetched, or the answer would vary by machine. */
export type Reach = 'eager' | 'all'

function groups(graph: Graph, reach: Reach, keyOf: (copy: Copy, id: number | undefined) => string): Copy[][] {
  const found = new Map<string, Map<string, Copy>>()
  for (const edge of edgesInOrder(graph, reach)) {
    const { target } = edge
    const { name, version, id } = parseHash(target.id) ?? {}
    if (target.kind !== 'fetched' || name === undefined || version === undefined) continue
    const copy = { name, version, target, edge }
    memoized(
      memoized(found, keyOf(copy, id), () => new Map<string, Copy>()),
      target.id,
      () => copy,
    )
  }
  return [...found.values()].map((copies) => [...copies.values()])
}

/** The copies of each package name, nearest the root first. */
export function copiesByName(graph: Graph, reach: Reach = 'eager'): Copy[][] {
  return groups(graph, reach, ({ name }) => name)
}

/** Copies that one could stand for: the same name, fingerprint and compatible line. */
export function compatibleDuplicates(graph: Graph, reach: Reach = 'eager'): Copy[][] {
  return groups(graph, reach, ({ name, version }, id) => `${name} ${id} ${lineOf(version)}`).filter(
    (copies) => copies.length > 1,
  )
}

export function duplicatesLine(graph: Graph): string | undefined {
  const duplicated = copiesByName(graph).filter((copies) => copies.length > 1)
  if (duplicated.length === 0) return undefined
  const list = duplicated.map((copies) => `${copies[0]?.name} (${copies.map(({ version }) => version).join(', ')})`)
  const advice =
    compatibleDuplicates(graph).length > 0 ? '`zpm dedupe` merges compatible ones' : '`zpm why` shows what needs each'
  return `Duplicates: ${list.join(', ')}. ${advice}`
}
