import semver from 'semver'
import { expect, test } from 'vitest'
import { type Entry, type Graph, lockOf, lookupOf, need, seeded, summary } from './graph.test-support.js'
import { resolve } from './resolve.js'
import type { Outcome, Requirement, Solution } from './types.js'

/** Version to line, spelled out so that the second opinion shares no code with the resolver. */
const LINES: Record<string, string> = {
  '0.0.4': '0.0.4',
  '0.3.0': '0.3',
  '0.3.1': '0.3',
  '1.0.0': '1',
  '1.1.0': '1',
  '1.2.0-rc.1': '1',
  '1.2.0': '1',
  '1.3.0': '1',
  '2.0.0': '2',
  '2.1.0': '2',
}
const VERSIONS = Object.keys(LINES)
const RANGES = ['*', '^1', '^1.1', '~1.0', '~1.1', '1.2.0', '>=1.2', '<1.2', '<=1.1.0', '^1.2.0-rc.1', '^2', '<0.3.1']
RANGES.push('1.0.0 || 2.0.0', '1.1.0 || 1.3.0', '1.0.0 || 1.2.0', '>=1.1 <2.1')

interface Case {
  graph: Graph
  roots: Requirement[]
  locked: string[]
}

function randomCase(seed: number): Case {
  const random = seeded(seed)
  const names = ['a', 'b', 'c', 'd', 'e'].slice(0, 2 + random(4))
  const pick = (items: string[]): string => items[random(items.length)] as string
  const requirements = (count: number): Requirement[] =>
    Array.from({ length: count }, () =>
      need(`${pick(names)} ${pick(RANGES)}`, random(5) === 0 ? { locked: pick(VERSIONS) } : {}),
    )
  const graph: Graph = new Map()
  const locked: string[] = []
  for (const name of names) {
    const entries = new Map<string, Entry>()
    for (const version of VERSIONS) {
      if (random(10) === 0) locked.push(`${name} ${version}`)
      if (random(10) >= (LINES[version] === '1' ? 8 : 3)) continue
      const unusable = random(12) === 0 ? 'needs Zig 0.17.0' : undefined
      entries.set(version, { requirements: requirements(random(4)), yanked: random(12) === 0, unusable })
    }
    graph.set(name, entries)
  }
  return { graph, roots: requirements(1 + random(3)), locked }
}

const verdicts = new Map<string, boolean>()

function fits({ graph, locked }: Case, { source, range }: Requirement, version: string): boolean {
  const entry = graph.get(source)?.get(version)
  const isLocked = locked.includes(`${source} ${version}`)
  if (!entry || entry.unusable || (entry.yanked && !isLocked)) return false
  const key = `${version} ${range} ${isLocked}`
  if (!verdicts.has(key)) verdicts.set(key, semver.satisfies(version, range, { includePrerelease: isLocked }))
  return verdicts.get(key) === true
}

/** Tries every version for every open requirement. */
function solvable(sample: Case, open: readonly Requirement[], chosen: Readonly<Record<string, string>>): boolean {
  const slot = (source: string, version: string): string => `${source} ${LINES[version]}`
  const met = (r: Requirement): boolean => VERSIONS.some((v) => chosen[slot(r.source, v)] === v && fits(sample, r, v))
  const [first, ...rest] = open.filter((requirement) => !met(requirement))
  if (!first) return true
  return [...(sample.graph.get(first.source) ?? [])].some(
    ([version, entry]) =>
      fits(sample, first, version) &&
      !chosen[slot(first.source, version)] &&
      solvable(sample, [...rest, ...entry.requirements], { ...chosen, [slot(first.source, version)]: version }),
  )
}

function checkValid(sample: Case, solution: Solution, label: string): void {
  const reached = new Set<string>()
  const open = new Set(sample.roots)
  for (const requirement of open) {
    const version = solution.versionFor(requirement)
    if (!fits(sample, requirement, version)) expect.fail(`${label}: ${requirement.range} got ${version}`)
    reached.add(`${requirement.source} ${version}`)
    for (const next of sample.graph.get(requirement.source)?.get(version)?.requirements ?? []) open.add(next)
  }
  expect(summary(solution).sort(), label).toEqual([...reached].sort())
  expect(new Set(solution.chosen.map((c) => `${c.source} ${LINES[c.version]}`)).size, label).toBe(reached.size)
}

async function checkStable({ graph, roots }: Case, solution: Solution, onlyChosen: boolean, label: string) {
  const chosen = summary(solution)
  const pinned: Requirement[] = []
  const pin = (requirement: Requirement): Requirement => {
    pinned.push({ ...requirement, locked: solution.versionFor(requirement) })
    return pinned.at(-1) as Requirement
  }
  const next: Graph = new Map()
  for (const [name, entries] of graph) {
    const kept = new Map(onlyChosen ? [] : entries)
    for (const [version, entry] of entries) {
      if (chosen.includes(`${name} ${version}`))
        kept.set(version, { ...entry, requirements: entry.requirements.map(pin) })
    }
    next.set(name, kept)
  }
  const again = await resolve(roots.map(pin), lookupOf(next), lockOf(chosen))
  expect(summary(again), label).toEqual(chosen)
  expect(again.ok && pinned.every((requirement) => again.versionFor(requirement) === requirement.locked), label).toBe(
    true,
  )
}

function reversed({ graph, roots, locked }: Case): Promise<Outcome> {
  const next: Graph = new Map()
  for (const [name, entries] of graph) {
    const flipped = [...entries].map(([v, e]) => [v, { ...e, requirements: e.requirements.toReversed() }] as const)
    next.set(name, new Map(flipped.reverse()))
  }
  return resolve(roots.toReversed(), lookupOf(next), lockOf(locked.toReversed()))
}

test('agrees with brute force on 10,000 graphs, with valid, stable and order-independent outcomes', async () => {
  let solved = 0
  for (let seed = 0; seed < 10_000; seed++) {
    const label = `seed ${seed}`
    const sample = randomCase(seed)
    const calls: string[] = []
    const outcome = await resolve(sample.roots, lookupOf(sample.graph, calls), lockOf(sample.locked))
    expect(outcome.ok, label).toBe(solvable(sample, sample.roots, {}))
    expect(new Set(calls).size, label).toBe(calls.length)
    expect(JSON.stringify(await reversed(sample)), label).toBe(JSON.stringify(outcome))
    if (outcome.ok) {
      solved++
      checkValid(sample, outcome, label)
      await checkStable(sample, outcome, seed % 2 === 0, label)
    } else {
      const { lines, rootRequirements, name, suggestion } = outcome.conflict
      expect(lines[0], label).toMatch(/^your project needs /)
      expect(solvable(sample, rootRequirements, {}), label).toBe(false)
      if (suggestion) expect(sample.graph.get(name)?.get(suggestion)?.yanked, label).toBe(false)
    }
  }
  // The comparison means little unless both verdicts are common.
  expect(solved).toBeGreaterThan(3000)
  expect(solved).toBeLessThan(7000)
})
