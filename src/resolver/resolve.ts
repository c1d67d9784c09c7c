import { explain } from './explain.js'
import { admits, type Need, type Version } from './model.js'
import { preferredLine, preferredVersion } from './preferences.js'
import { Solver } from './solver.js'
import type { Outcome, Requirement, Solution, VersionLookup } from './types.js'
import { Universe } from './universe.js'
import { compareText } from './versions.js'

/**
 * Chooses one version for each compatible line that the roots reach, or explains why there is no such choice.
 * `locked` maps a source to the versions to keep while they fit. The order of the inputs never changes the outcome.
 */
export async function resolve(
  roots: readonly Requirement[],
  lookup: VersionLookup,
  locked: ReadonlyMap<string, ReadonlySet<string>>,
): Promise<Outcome> {
  const universe = new Universe(lookup, locked)
  const solver = new Solver()
  const { needs, facts } = await universe.require(undefined, roots)
  for (const fact of facts) solver.add(fact)
  solver.propagate(facts.flatMap((fact) => fact.terms.map((term) => term.variable)))

  while (!solver.failure) {
    const variable = solver.agenda.next()
    if (!variable) return solution(needs, universe)
    if (variable.kind === 'fork') {
      if (!solver.propagate([variable])) solver.decide(variable, preferredLine(variable).bit)
      continue
    }
    const version = preferredVersion(variable)
    if (!version.needs) for (const fact of await universe.describe(version)) solver.add(fact)
    // Propagating first drops a version that contradicts earlier decisions, without the cost of a backjump.
    if (!solver.propagate([variable]) && !solver.failure) solver.decide(variable, version.bit)
  }
  return { ok: false, conflict: explain(solver.failure) }
}

function solution(roots: readonly Need[], universe: Universe): Solution {
  const answers = new Map<Need, Version>()
  const passedOver = new Set<Version>()
  const reached = new Set(roots)
  for (const need of reached) {
    const line = need.fork ? preferredLine(need.fork).line : need.matches[0]?.line
    if (!line?.decided) throw new Error(`${need.source.name} was left undecided`)
    const version = preferredVersion(line)
    answers.set(need, version)
    for (const next of version.needs ?? []) reached.add(next)
    for (const newer of need.source.versions.slice(0, version.index)) {
      if (newer.unusable !== undefined && admits(need, newer)) passedOver.add(newer)
    }
  }
  return {
    ok: true,
    chosen: sorted(answers.values()).map(({ line, text }) => ({ source: line.source.id, version: text })),
    passedOver: sorted(passedOver).map(({ line, text, unusable = '' }) => ({
      name: line.source.name,
      version: text,
      reason: unusable,
    })),
    versionFor(requirement: Requirement): string {
      const need = universe.needOf(requirement)
      const version = need && answers.get(need)
      if (!version) throw new Error(`Nothing that was chosen needs ${requirement.name} ${requirement.range}`)
      return version.text
    },
  }
}

function sorted(versions: Iterable<Version>): Version[] {
  return [...new Set(versions)].sort((a, b) => compareText(a.line.source.id, b.line.source.id) || b.index - a.index)
}
