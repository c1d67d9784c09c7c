import { byCodeUnit, toZpmError, ZpmError } from '../core/index.js'
import type { Dependency } from '../manifest/index.js'
import {
  type Edge,
  edgesInOrder,
  type Graph,
  labelOfNode,
  type PackageNode,
  sortedEntries,
  type Target,
} from './model.js'

/** What to do about a lazy dependency: take it only if this machine holds it, or fetch it. */
export type LazyMode = 'held' | 'fetch'

export interface WalkRules {
  /** Undefined leaves the entry out. */
  targetOf(from: PackageNode, key: string, entry: Dependency): Promise<Target | undefined>
  load(edge: Edge, heldOnly: boolean): Promise<PackageNode>
  /** An eager edge that this refuses is recorded, but not followed. */
  follows(edge: Edge): boolean
  /** Whether a lazy edge is followed as an eager one is. */
  includesLazy: boolean
}

interface Failure {
  from: PackageNode
  key: string
  error: ZpmError
  /** Another entry may give the same package. */
  hash?: string
}

/** One error for all that went wrong, so that a user learns of every missing package at once. */
export function combine(failures: readonly Failure[]): ZpmError {
  const sorted = failures.toSorted((a, b) => byCodeUnit(a.error.message, b.error.message))
  const distinct = sorted.filter(({ error }, index) => error.message !== sorted[index - 1]?.error.message)
  const neededBy = ({ from, key }: Failure): string[] =>
    from.fetched || from.isMember ? [`needed by ${labelOfNode(from)} as ${key}`] : []
  const [first] = distinct as [Failure]
  const { code, hint, location, message } = first.error
  if (distinct.length === 1) {
    return new ZpmError(code, message, {
      hint,
      location,
      cause: first.error,
      details: [...first.error.details, ...neededBy(first)],
    })
  }
  const details = distinct.flatMap((failure) => [
    failure.error.message,
    ...[...failure.error.details, ...neededBy(failure)].map((line) => `  ${line}`),
  ])
  return new ZpmError(code, `${distinct.length} dependencies cannot be installed`, {
    hint,
    details,
    cause: first.error,
  })
}

/** Adds what `start` reaches to `graph`, all downloads at once. If any part fails, the graph stays as it was. */
async function extend(
  graph: Graph,
  rules: WalkRules,
  start: Edge | readonly PackageNode[],
  heldOnly: boolean,
): Promise<void> {
  const nodes = new Map<string, PackageNode>()
  const edges = new Map<string, Edge[]>()
  const failures: Failure[] = []

  const follow = async (edge: Edge): Promise<void> => {
    const node = await rules.load(edge, heldOnly).catch((error: unknown) => {
      failures.push({ ...edge, error: toZpmError(error), hash: edge.from.fetched && edge.target.id })
    })
    if (node) await visit(node)
  }
  const visit = async (node: PackageNode): Promise<void> => {
    if (nodes.has(node.id) || graph.nodes.has(node.id)) return
    nodes.set(node.id, node)
    const own = sortedEntries(node).map(async ([key, entry]): Promise<Edge[]> => {
      try {
        const target = await rules.targetOf(node, key, entry)
        if (target === undefined) return []
        const edge = { from: node, key, entry, target, lazy: entry.lazy && target.kind === 'fetched' }
        if ((!edge.lazy || rules.includesLazy) && rules.follows(edge)) await follow(edge)
        return [edge]
      } catch (error) {
        failures.push({ from: node, key, error: toZpmError(error) })
        return []
      }
    })
    edges.set(node.id, (await Promise.all(own)).flat())
  }

  await ('key' in start ? follow(start) : Promise.all(start.map(visit)))
  const real = failures.filter(({ hash }) => hash === undefined || !(nodes.has(hash) || graph.nodes.has(hash)))
  if (real.length > 0) throw combine(real)
  for (const [id, node] of nodes) graph.nodes.set(id, node)
  for (const [id, own] of edges) graph.edges.set(id, own)
}

export async function walk(roots: readonly PackageNode[], rules: WalkRules): Promise<Graph> {
  const graph: Graph = { root: roots[0] as PackageNode, roots, nodes: new Map(), edges: new Map() }
  await extend(graph, rules, roots, false)
  return graph
}

/** Adds lazy dependencies. Each comes with everything that it needs, or not at all: Zig would fetch the rest itself. */
export async function addLazy(
  graph: Graph,
  rules: WalkRules,
  modeOf: (edge: Edge) => LazyMode,
  onFailure: (edge: Edge, error: ZpmError) => void,
): Promise<void> {
  const tried = new Set<string>()
  for (;;) {
    const open = edgesInOrder(graph, 'all').filter(({ lazy, target }) => {
      return lazy && !graph.nodes.has(target.id) && !tried.has(target.id) && tried.add(target.id)
    })
    if (open.length === 0) return
    const attempts = open.map((edge) => {
      const heldOnly = modeOf(edge) === 'held'
      return extend(graph, rules, edge, heldOnly).catch(
        (error: unknown) => heldOnly || onFailure(edge, toZpmError(error)),
      )
    })
    await Promise.all(attempts)
  }
}
