import { ZpmError } from '../core/index.js'
import { type Graph, type Resolution, versionsBelowRoot } from '../graph/index.js'
import { entriesOfMembers, type Project, zpmField } from '../project/index.js'
import { isRange } from '../resolver/index.js'
import { isExactVersion } from '../selection/index.js'
import { parseHash } from '../store/index.js'
import { aimFor, type EntryPlan, edgeOf, namesOf, type OwnEntry, type Scope } from './plan.js'

export function ownEntries(project: Project): OwnEntry[] {
  return entriesOfMembers(project).map(({ member: { id, root, memberPath, ownLock }, key, entry }) => {
    return { id, folder: root, member: memberPath, key, entry, locked: ownLock?.dependencies.get(key) }
  })
}

function refuseUnknown(project: Project, name: string): never {
  if (![...(project.lock?.packages.keys() ?? [])].some((id) => parseHash(id)?.name === name)) project.dependency(name)
  throw new ZpmError('DEPENDENCY_UNKNOWN', `${name} is pinned by another package, and is not yours to update`, {
    hint: `Update the package that \`zpm why ${name}\` shows, or replace it under .zpm.overrides`,
  })
}

/** Reads the arguments of `update`: each a key or a package's name, with or without `@version`. */
export function scopeOf(project: Project, words: readonly string[], isLatest: boolean): Scope {
  const own = new Set(ownEntries(project).flatMap(namesOf))
  const overrides = zpmField(project.top.manifest(), 'overrides').map(({ name }) => name)
  const known = new Set([...own, ...versionsBelowRoot(project.lock).keys(), ...overrides])
  const names = words.map((word): [string, string | undefined] => {
    const [, name = word, range] = (known.has(word) ? undefined : /^(.+)@(.+)$/.exec(word)) ?? []
    if (!known.has(name)) refuseUnknown(project, name)
    if (range !== undefined && !isRange(range)) {
      throw new ZpmError('SPEC_INVALID', `\`${range}\` in \`${word}\` is not a version`, {
        hint: `Write it as ${name}@1.2.3. To move to a branch or commit, run \`zpm add <repository>#${range}\``,
      })
    }
    if (range === undefined || own.has(name)) return [name, range]
    if (isExactVersion(range)) return [name, range.replace(/^=?v?/, '')]
    throw new ZpmError('USAGE', `${name} is not your own dependency, so it takes only a full version`, {
      hint: `Write it as ${name}@1.2.3`,
    })
  })
  return { names: new Map(names), isLatest }
}

/** The argument that repeats this update for the one package `key`. Undefined if the scope does not name it. */
export function wordFor(entries: readonly OwnEntry[], scope: Scope, key: string): string | undefined {
  const own = entries.find((entry) => entry.key === key)
  if (scope.names.size > 0 && !(own ? namesOf(own) : [key]).some((name) => scope.names.has(name))) return undefined
  const aim = own && aimFor(own, scope, entries)
  const range = aim ? aim.kind === 'named' && aim.range : scope.names.get(key)
  return range ? `${key}@${range}` : key
}

function obstacleTo(plan: EntryPlan, graph: Graph): string | undefined {
  if (plan.status === 'untracked') return plan.reason
  return edgeOf(graph, plan.own).target.override === undefined ? undefined : 'an override decides its version'
}

/** Fails unless each package for which a version was named has it. */
export function checkNamedVersions(
  { names }: Scope,
  plans: readonly EntryPlan[],
  { graph, lockfile }: Resolution,
): void {
  for (const [name, version] of names) {
    if (version === undefined) continue
    const own = plans.filter((plan) => plan.aim.kind === 'named' && namesOf(plan.own).includes(name))
    const isTakenBelow = own.length > 0 || versionsBelowRoot(lockfile).get(name)?.has(version)
    const cause = isTakenBelow
      ? own.map((plan) => obstacleTo(plan, graph)).find(Boolean)
      : 'no range in the graph admits it'
    if (cause === undefined) continue
    throw new ZpmError('VERSION_NOT_FOUND', `${name} cannot move to ${version}: ${cause}`, {
      hint: 'Name the revision with `zpm add`, or under .zpm.overrides in build.zig.zon',
    })
  }
}
