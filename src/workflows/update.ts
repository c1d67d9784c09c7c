import { hasCode, toZpmError, ZpmError } from '../core/index.js'
import { declaredOverrides, resolveGraph } from '../graph/index.js'
import type { Lockfile } from '../lockfile/index.js'
import { type Dependency, type DependencyEntry, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import { type Context, Project, withProjectHeld } from '../project/index.js'
import { compareVersions, satisfies, versionOfTag } from '../resolver/index.js'
import { newestUsable, reportPassedOver, shortened, type Tracking, track, whyUnusable } from '../selection/index.js'
import {
  type Fetched,
  fetchOrigin,
  gitUrl,
  type RepositoryPin,
  repositoryPinOf,
  Sources,
  type Tag,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { applyResolution, type InstallResult } from '../sync/index.js'

export interface Update {
  /** A key of the root, or the name of a package further down. */
  key: string
  from: string | null
  to: string | null
}

export interface UpdateResult extends InstallResult {
  updated: Update[]
}

/** Keeps the kind of URL that the entry has. A private repository gives no archive, so git is the fallback. */
async function fetchAt(
  project: Project,
  key: string,
  pin: RepositoryPin,
  { commit, name }: Tag,
  isTag: boolean,
): Promise<Fetched> {
  const from = (url: string): Promise<Fetched> =>
    fetchOrigin(project.context, { url, base: project.root }, `${key} ${name}`)
  const url = pin.urlFor(commit, name, isTag)
  return from(url).catch((error: unknown) => {
    if (!url.includes('/archive/') || !hasCode(error, 'NOT_FOUND', 'UNAUTHORIZED', 'FETCH_FAILED')) throw error
    return from(gitUrl(pin.repository, commit, name))
  })
}

/** An exact pin stays one: only its URL and hash move. */
async function movePin(
  project: Project,
  key: string,
  tracking: Tracking,
  latest: boolean,
): Promise<(Fetched & { version: string }) | undefined> {
  const { pin, tags, branch, current, range, releases } = tracking
  if (pin === undefined) return undefined
  if (branch) {
    if (branch.commit === current) return undefined
    const fetched = await fetchAt(project, key, pin, branch, false)
    const [was, is] = [parseHash(project.dependency(key).hash ?? '')?.version, fetched.manifest?.version]
    // The commit may come from another branch, which the URL does not name.
    const isOlder = was !== undefined && is !== undefined && compareVersions(is, was) < 0
    const reason = isOlder
      ? `has version ${is}, older than the pinned ${was}`
      : whyUnusable(project.context, fetched.manifest)
    if (reason) reportPassedOver(project.context, key, `at ${branch.name}`, reason)
    return reason ? undefined : { ...fetched, version: branch.commit }
  }
  if (range === undefined || current === undefined) return undefined
  const newer = releases.filter(({ version }) => compareVersions(version, current) > 0)
  const fetch = (version: string): Promise<Fetched> => fetchAt(project, key, pin, tags?.get(version) as Tag, true)
  return newestUsable(
    project.context,
    { name: key, releases: async () => newer, fetch },
    latest ? `>=${current}` : range,
  )
}

/** Under `--latest`, a range that shuts out the newest version becomes that version's. */
async function widenedSpec(
  context: Context,
  { source, range, current, branch }: Tracking,
): Promise<string | undefined> {
  const chosen = source && !branch ? await newestUsable(context, source, '*') : undefined
  if (!source || !chosen || (range !== undefined && satisfies(chosen.version, range))) return undefined
  const isOlder =
    current !== undefined && versionOfTag(current) !== undefined && compareVersions(chosen.version, current) <= 0
  return isOlder ? undefined : `${source.spec}@^${chosen.version}`
}

function describeVersion(
  lock: Lockfile | undefined,
  key: string,
  { url, hash }: Pick<Dependency, 'url' | 'hash'>,
): string | null {
  const edge = lock?.dependencies.get(key)
  const pin = url === undefined ? undefined : repositoryPinOf(url)
  const tagged = pin?.ref && versionOfTag(pin.ref)
  return shortened(
    (edge?.package === hash ? edge?.version : undefined) ?? tagged ?? pin?.commit ?? parseHash(hash ?? '')?.version,
  )
}

/** Versions that ranges chose below the root, by package name. */
function chosenBelow(lock: Lockfile | undefined): Map<string, string> {
  const edges = [...(lock?.packages.values() ?? [])].flatMap(({ dependencies }) => [...dependencies])
  return new Map(
    edges.flatMap(([key, edge]) => (edge.version ? [[parseHash(edge.package)?.name ?? key, edge.version]] : [])),
  )
}

function checkNames(project: Project, names: readonly string[]): void {
  const own = [...project.manifest().dependencies].flatMap(([key, { hash }]) => [key, parseHash(hash ?? '')?.name])
  const known = new Set([
    ...own,
    ...chosenBelow(project.lock).keys(),
    ...declaredOverrides(project).map(([key]) => key.replace(/@.*/, '')),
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
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    const sources = new Sources(context)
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
      const tracking = await track(context, sources, entry, locked)
      if (tracking === undefined) return context.reporter.warn(`${key} stays as it is: its URL names no repository`)
      const widened = spec && (await widenedSpec(context, tracking))
      if (widened) return write({ url, hash, spec: widened })
      const next = await movePin(project, key, tracking, options.latest === true)
      if (next === undefined || next.stored.hash === hash) return
      write({ url: next.origin.url, hash: next.stored.hash, spec })
      moved.set(key, { key, from: shortened(tracking.current), to: shortened(next.version) })
    }
    const named = [...before].filter(([key, { hash }]) => unlocks(key) || unlocks(parseHash(hash ?? '')?.name ?? key))
    const prepared = await Promise.allSettled(named.map(([key, entry]) => prepare(key, entry)))
    const failures = prepared.flatMap((outcome, index) =>
      outcome.status === 'rejected' ? [{ key: named[index]?.[0], error: toZpmError(outcome.reason) }] : [],
    )
    // One dead repository does not hold back the rest, unless it was asked for by name.
    if (failures[0] && (names.length > 0 || failures.length === named.length)) throw failures[0].error
    for (const { key, error } of failures) context.reporter.warn(`${key} stays as it is: ${error.message}`)

    const resolution = await resolveGraph(project, { unlocks, sources })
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
    for (const { key, link } of resolution.graph.edges.get(resolution.graph.root.id) ?? []) {
      const isHeld =
        link.override !== undefined &&
        named.some(([name]) => name === key) &&
        !updated.some((change) => change.key === key)
      if (isHeld)
        context.reporter.warn(`${key} is held by the override of ${link.override}. Change or remove that to move it`)
    }
    const earlier = chosenBelow(project.lock)
    for (const [key, to] of chosenBelow(resolution.lockfile)) {
      const from = earlier.get(key)
      if (from !== undefined && from !== to && !updated.some((change) => change.key === key))
        updated.push({ key, from, to })
    }
    return { updated, ...result }
  })
}
