import { ZpmError } from '../core/index.js'
import { type Conflict, compareVersions, resolve, type Solution, satisfies } from '../resolver/index.js'
import { bestOffer, nextRevision, type Policy } from '../selection/index.js'
import type { KnownVersion } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { requestsOf } from './input.js'
import { declarerOf, lockedEdgeOf } from './model.js'
import { type Concession, knownVersionOf, ProjectVersions, type SolveInput } from './project-versions.js'
import { isAnotherPackage, type RangedEntry } from './ranges.js'
import { successionOf } from './succession.js'
import type { Chooser } from './targets.js'

/**
 * The solver's attempts, in order. No package goes back so that another can go forward, unless there is no other solution.
 * And the check can be wrong, so it never stands between a project and its only solution.
 */
const ATTEMPTS: readonly (readonly Concession[])[] = [
  [],
  ['downgrade'],
  ['downgrade', 'widen'],
  ['downgrade', 'fail'],
  ['downgrade', 'widen', 'fail'],
]

export const CONFLICTS_WITH_GRAPH = 'conflicts with another package of the project'

function conflictError(conflict: Conflict, lookup: ProjectVersions): ZpmError {
  const { name, lines, kind, suggestion, agreed, rootRequirements } = conflict
  const ranged = [...lookup.entries.values()].flat().find(({ source }) => source.name === name)
  const specOf = (version = '<version>'): string => `${ranged?.source.spec ?? name}@${version}`
  const packageName = parseHash(ranged?.entry.hash ?? '')?.name ?? ranged?.key ?? name
  const isOwn = rootRequirements.some((requirement) => requirement.name === name && requirement.via === undefined)
  const override = `force one version with \`.zpm = .{ .overrides = .{ .${packageName} = "${specOf(suggestion)}" } }\` in build.zig.zon`
  const own = kind === 'clash' ? agreed : suggestion
  const hint =
    isOwn && own
      ? `Change your own range with \`zpm add ${specOf(own)}\`, or ${override}`
      : `Try \`zpm update\`, or ${override}`
  return new ZpmError(kind === 'clash' ? 'VERSION_CONFLICT' : 'VERSION_NOT_FOUND', `No version of ${name} fits`, {
    details: lines,
    hint,
  })
}

async function findSolution({ run, loader, ranges }: SolveInput, lookup: ProjectVersions): Promise<Solution> {
  let conflict: Conflict | undefined
  for (const concessions of ATTEMPTS) {
    const isOfUse = {
      downgrade: ranges.knownVersions.size > 0,
      widen: requestsOf(run).some(({ isOpen }) => isOpen),
      fail: lookup.failing.size > 0,
    }
    const isPointless = (concession: Concession): boolean =>
      !isOfUse[concession] && (concession !== 'downgrade' || concessions.length === 1)
    if (concessions.some(isPointless)) continue
    lookup.concessions = concessions
    const roots = (await Promise.all(loader.roots().map((root) => lookup.requirementsOf(root)))).flat()
    const kept = [...ranges.knownVersions].map(([source, versions]) => {
      return [source, new Set([...versions.keys()].filter((version) => !ranges.isFreed(source, version)))] as const
    })
    const attempt = (): ReturnType<typeof resolve> => resolve(roots, lookup, new Map(kept))
    let outcome = await attempt()
    const isOpen = lookup.needsAllVersions(outcome.ok)
    lookup.isSparing = false
    if (isOpen) outcome = await attempt()
    if (outcome.ok) return outcome
    if (!concessions.includes('widen')) conflict = outcome.conflict
  }
  throw conflictError(conflict as Conflict, lookup)
}

/** Says what was passed over, and gives an open request a range that admits its version. */
async function conclude(
  { run, loader, ranges }: SolveInput,
  lookup: ProjectVersions,
  policy: Policy,
  { chosen, passedOver, versionFor }: Solution,
): Promise<void> {
  for (const [id, entries] of lookup.entries) {
    const { source } = lookup.exampleOf(id)
    const unusable = passedOver.filter(({ name }) => name === source.name).reverse()
    policy.reportPassedOver(
      source,
      unusable.map(({ version, reason }) => ({ revision: version, reason })),
    )
    for (const ranged of entries) {
      const { request, range } = ranged
      if (request?.release === undefined) continue
      const [offered, version] = [request.release.version, versionFor(await lookup.requirementOf(ranged))]
      if (compareVersions(version, offered) < 0 && (request.isOpen || ranges.isFreed(id, version)))
        policy.reportPassedOver(source, [{ revision: offered, reason: CONFLICTS_WITH_GRAPH }])
      if (!satisfies(version, range))
        loader.assume({ ...request, entry: { ...request.entry, spec: `${ranged.source.spec}@^${version}` } })
    }
  }
  for (const { source, version } of chosen) {
    const objection = lookup.failing.get(`${source}@${version}`)
    if (objection) run.messages.warn(`${lookup.exampleOf(source).source.name} ${version} ${objection}`)
  }
}

/** Runs the resolver over the project, and returns what it chose for each range. */
export async function solve(input: SolveInput): Promise<Chooser> {
  const { run, targets, ranges } = input
  const policy = await run.policy()
  const lookup = new ProjectVersions(input, policy)
  const solution = await findSolution(input, lookup)
  await conclude(input, lookup, policy, solution)
  const { chosen, versionFor } = solution

  /** A lazy entry takes no part in solving: it joins a version that was chosen, if that is no step back, or else keeps what it has. */
  const versionOfLazy = async (ranged: RangedEntry): Promise<KnownVersion | undefined> => {
    const { from, key, entry, source, range, request } = ranged
    const fitting = chosen.filter((each) => each.source === source.id && satisfies(each.version, range))
    const [shared] = fitting.sort((a, b) => compareVersions(b.version, a.version))
    const previous = await ranges.previous(ranged)
    const wouldGoBack = shared && previous && from.editable && compareVersions(shared.version, previous.version) < 0
    const known = shared && !wouldGoBack ? lookup.known(source.id, shared.version) : previous
    if (known || !from.editable) return known
    if (request?.release) return lookup.known(source.id, request.release.version)
    const held = await ranges.held(ranged)
    if (held && held.hash === entry.hash) {
      const succession = successionOf(run.sources, declarerOf(from), key, entry)
      const next = await nextRevision(run, key, entry, succession, lockedEdgeOf(run.lock, from, key))
      return next ? knownVersionOf(next.package, next.label) : held
    }
    const { best, passedOver } = await bestOffer(policy, source, range)
    policy.reportPassedOver(source, passedOver)
    return knownVersionOf(best.package, best.label)
  }

  return async (ranged) => {
    const { from, key, entry, source } = ranged
    const known = entry.lazy
      ? await versionOfLazy(ranged)
      : lookup.known(source.id, versionFor(await lookup.requirementOf(ranged)))
    const keepsOwn = known === undefined || (entry.lazy && isAnotherPackage(ranged, known.hash))
    return keepsOwn ? targets.declared(from, key, entry) : ranges.targetOf(ranged, known)
  }
}
