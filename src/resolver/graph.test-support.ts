import { resolve } from './resolve.js'
import type { Outcome, Requirement, VersionLookup } from './types.js'

export interface Entry {
  requirements: Requirement[]
  yanked?: boolean
  unusable?: string
}

/** Source to version to entry. */
export type Graph = Map<string, Map<string, Entry>>

/** Reads "http ^1.4.0". The name is also the source. */
export function need(text: string, extra: Partial<Requirement> = {}): Requirement {
  const [name = '', ...range] = text.split(' ')
  return { source: name, name, range: range.join(' '), ...extra }
}

/** Each key is "name version"; each value lists its needs, or says why it is out of reach. */
export type Sketch = Record<string, (string | Requirement)[] | Omit<Entry, 'requirements'>>

export function graphOf(sketch: Sketch): Graph {
  const graph: Graph = new Map()
  for (const [key, value] of Object.entries(sketch)) {
    const [name = '', version = ''] = key.split(' ')
    const entry = Array.isArray(value) ? { requirements: value.map(toRequirement) } : { requirements: [], ...value }
    graph.set(name, (graph.get(name) ?? new Map<string, Entry>()).set(version, entry))
  }
  return graph
}

function toRequirement(item: string | Requirement): Requirement {
  return typeof item === 'string' ? need(item) : item
}

/** Records each question in `calls`: "name" for a listing, "name version" for a description. */
export function lookupOf(graph: Graph, calls: string[] = []): VersionLookup {
  return {
    async releases(source) {
      calls.push(source)
      return [...(graph.get(source) ?? [])].map(([version, { yanked }]) => ({ version, yanked }))
    },
    async describe(source, version) {
      calls.push(`${source} ${version}`)
      const entry = graph.get(source)?.get(version)
      if (!entry) throw new Error(`${source} ${version} is not listed`)
      return entry.unusable ? { unusable: entry.unusable } : { requirements: entry.requirements }
    },
  }
}

export function lockOf(versions: readonly string[]): Map<string, Set<string>> {
  const locked = new Map<string, Set<string>>()
  for (const text of versions) {
    const [name = '', version = ''] = text.split(' ')
    locked.set(name, (locked.get(name) ?? new Set<string>()).add(version))
  }
  return locked
}

export function solve(roots: (string | Requirement)[], sketch: Sketch, locked: string[] = []): Promise<Outcome> {
  return resolve(roots.map(toRequirement), lookupOf(graphOf(sketch)), lockOf(locked))
}

/** The chosen versions, or the lines of the conflict. */
export function summary(outcome: Outcome): string[] {
  return outcome.ok ? outcome.chosen.map(({ source, version }) => `${source} ${version}`) : outcome.conflict.lines
}

/** Mulberry32. The function that it returns gives an integer below its argument. */
export function seeded(seed: number): (below: number) => number {
  let state = seed
  return (below) => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 15), state | 1)
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * below)
  }
}
