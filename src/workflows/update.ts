import { toZpmError, ZpmError } from '../core/index.js'
import { type Move, movesBelowRoot, versionsBelowRoot } from '../graph/index.js'
import type { Lockfile } from '../lockfile/index.js'
import { type Dependency, type DependencyEntry, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import { type Context, editProject, type Project, zpmField } from '../project/index.js'
import { satisfies, versionOfTag } from '../resolver/index.js'
import { projectPolicy, shortened, successorOf, track } from '../selection/index.js'
import { parseRepositoryUrl, urlOriginOf } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { applyResolution, type InstallResult, resolveProject } from '../sync/index.js'

export interface Update {
  /** A key of the root, or the name of a package further down. */
  key: string
  from: string | null
  to: string | null
}

export interface UpdateResult extends InstallResult {
  updated: Update[]
}

function describeVersion(
  lock: Lockfile | undefined,
  key: string,
  { url, hash }: Pick<Dependency, 'url' | 'hash'>,
): string | null {
  const edge = lock?.dependencies.get(key)
  const parsed = url === undefined ? undefined : parseRepositoryUrl(url)
  const tagged = parsed?.ref && versionOfTag(parsed.ref)
  return shortened(
    (edge?.package === hash ? edge?.version : undefined) ?? tagged ?? parsed?.commit ?? parseHash(hash ?? '')?.version,
  )
}

function checkNames(project: Project, names: readonly string[]): void {
  const own = [...project.manifest().dependencies].flatMap(([key, { hash }]) => [key, parseHash(hash ?? '')?.name])
  const known = new Set([
    ...own,
    ...versionsBelowRoot(project.lock).keys(),
    ...zpmField(project.manifest(), 'overrides').map(({ name }) => name),
  ])
  const unknown = names.find((name) => !known.has(name))
  if (unknown === undefined) return
  if (![...(project.lock?.packages.keys() ?? [])].some((id) => parseHash(id)?.name === unknown))
    project.dependency(unknown)
  throw new ZpmError('DEPENDENCY_UNKNOWN', `${unknown} is pinned by another package, and is not yours to update`, {
    hint: `Update the package that \`zpm why ${unknown}\` shows, or replace it under .zpm.overrides`,
  })
}

/** Moves the named packages, or all, to the newest version that their ranges allow. */
export function update(
  context: Context,
  names: readonly string[],
  options: { latest?: boolean } = {},
): Promise<UpdateResult> {
  return editProject(context, async (project) => {
    const policy = projectPolicy(context)
    checkNames(project, names)
    const unlocks = (name: string): boolean => names.length === 0 || names.includes(name)
    const before = project.manifest().dependencies
    const moved = new Map<string, Update>()
    const prepare = async (key: string, entry: Dependency): Promise<void> => {
      const { url, hash, lazy, spec } = entry
      const locked = project.lock?.dependencies.get(key)
      const write = (next: DependencyEntry): void =>
        project.editManifest((source) => setDependency(source, key, { lazy, ...next }, MANIFEST_FILE))
      if (entry.path !== undefined || locked?.overridden || (spec !== undefined && !options.latest)) return
      const tracking = await track(context.sources, key, entry, locked)
      if (tracking === undefined) return context.reporter.warn(`${key} stays as it is: its URL names no repository`)
      const next = await successorOf(policy, tracking, options.latest === true)
      if (next === undefined || next.package.stored.hash === hash) return
      if (spec === undefined) {
        write({ url: urlOriginOf(next.package.origin)?.url, hash: next.package.stored.hash })
        moved.set(key, { key, from: shortened(tracking.current), to: shortened(next.version) })
      } else if (
        tracking.kind === 'fixed' ||
        (tracking.kind === 'releases' && !satisfies(next.version, tracking.range))
      ) {
        write({ url, hash, spec: `${tracking.source.spec}@^${next.version}` })
      }
    }
    const named = [...before].filter(([key, { hash }]) => unlocks(key) || unlocks(parseHash(hash ?? '')?.name ?? key))
    const prepared = await Promise.allSettled(named.map(([key, entry]) => prepare(key, entry)))
    const failures = prepared.flatMap((outcome, index) =>
      outcome.status === 'rejected' ? [{ key: named[index]?.[0], error: toZpmError(outcome.reason) }] : [],
    )
    // One dead repository does not hold back the rest, unless it was asked for by name.
    if (failures[0] && (names.length > 0 || failures.length === named.length)) throw failures[0].error
    for (const { key, error } of failures) context.reporter.warn(`${key} stays as it is: ${error.message}`)

    const resolution = await resolveProject(project, { unlocks })
    const result = await applyResolution(project, resolution)
    const updated = [...project.manifest().dependencies].flatMap(([key, entry]) => {
      const old = before.get(key) ?? {}
      const change = {
        key,
        from: describeVersion(project.lock, key, old),
        to: describeVersion(resolution.lockfile, key, entry),
      }
      return before.get(key)?.hash === entry.hash ? [] : [moved.get(key) ?? change]
    })
    for (const { key, target } of resolution.graph.edges.get(resolution.graph.root.id) ?? []) {
      const isHeld =
        target.override !== undefined &&
        named.some(([name]) => name === key) &&
        !updated.some((change) => change.key === key)
      if (isHeld)
        context.reporter.warn(`${key} is held by the override of ${target.override}. Change or remove that to move it`)
    }
    const isListed = (move: Move): boolean =>
      updated.some(({ key, from, to }) => key === move.key && from === move.from && to === move.to)
    updated.push(...movesBelowRoot(project.lock, resolution.lockfile).filter((move) => !isListed(move)))
    return { updated, ...result }
  })
}
