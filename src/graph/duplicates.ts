import path from 'node:path'
import { passedOptions } from '../build-script/index.js'
import { memoized, readIfPresent } from '../core/index.js'
import { lineOf } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { type Edge, edgesInOrder, type FetchedTarget, type Graph, identityOf, labelOfNode } from './model.js'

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

/** Zig builds a package once for each set of options, and the two builds' modules cannot meet in one program. */
export function optionSplits(graph: Graph, only?: ReadonlySet<string>): string[] {
  const dependents = new Map<string, Edge[]>()
  for (const edge of edgesInOrder(graph, 'eager')) memoized(dependents, edge.target.id, (): Edge[] => []).push(edge)
  return [...dependents].flatMap(([id, edges]) => {
    if (edges.length < 2 || only?.has(id) === false) return []
    const uses = edges.flatMap(({ from, key }) => {
      const buildZig = readIfPresent(path.join(from.folder, 'build.zig'))
      const options = buildZig && passedOptions(buildZig, key)
      return options ? [{ options, text: `${labelOfNode(from)} passes ${options}` }] : []
    })
    if (new Set(uses.map(({ options }) => options)).size < 2) return []
    const { name } = identityOf(graph, edges[0] as Edge)
    const cause = `Zig builds ${name} once for each set of options: ${uses.map(({ text }) => text).join('; ')}`
    return [`${cause}. If it reports "file exists in modules", pass the same options everywhere`]
  })
}
