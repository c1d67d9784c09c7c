import path from 'node:path'
import { REDACTED, ZpmError } from '../core/index.js'
import { isLocalUrl, type LockedOverride, lockableUrl } from '../lockfile/index.js'
import { type Dependency, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { isRegistryName } from '../registry-client/index.js'
import { isRange, satisfies } from '../resolver/index.js'
import { acquire } from '../selection/index.js'
import {
  fileOfUrl,
  gitUrl,
  type Origin,
  parseSpec,
  repositoryPinOf,
  type Sources,
  type Spec,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { Loader } from './loader.js'
import type { Link } from './model.js'
import { outdatedLockfile } from './to-lockfile.js'

export interface Override {
  /** `name`, or `name@range` to replace only those versions. */
  key: string
  spec: string
  link: Link
}

export interface OverrideRules {
  locked: boolean
  /** Whether to look the override up afresh, though the lockfile has it. */
  refreshes(name: string): boolean
  /** Packages that the caller has already chosen, by key. */
  seeds?: ReadonlyMap<string, Link>
}

function splitKey(key: string): [name: string, range: string | undefined] {
  const at = key.indexOf('@', 1)
  return at < 0 ? [key, undefined] : [key.slice(0, at), key.slice(at + 1)]
}

export function declaredOverrides(project: Project): [key: string, spec: string][] {
  const table = project.manifest().zpm.get('overrides') ?? new Map()
  const entries = table instanceof Map ? [...table] : undefined
  if (entries?.every(([key, spec]) => typeof spec === 'string' && isRange(splitKey(key)[1] ?? '*'))) return entries
  throw new ZpmError('MANIFEST_INVALID', '.zpm.overrides must give each package name a spec', {
    hint: 'Write it as .overrides = .{ .vec = "vec@1.1.0", .@"log@1" = "../log" }',
  })
}

/** The lockfile hides credentials and local folders, so the spec supplies them again. */
export function restoreUrl(lockedUrl: string, spec: Spec): string | undefined {
  if (!lockedUrl.includes(REDACTED)) return lockedUrl
  if (spec.kind !== 'git') return spec.kind === 'url' ? spec.url : undefined
  const pin = repositoryPinOf(lockedUrl.replace(/^[^?#]*/, `git+${spec.repository}`))
  return pin?.commit && gitUrl(spec.repository, pin.commit, pin.ref)
}

function namesFile(spec: Spec, url: string, base: string): boolean {
  if (!url.startsWith('file:')) return false
  const file = fileOfUrl({ url, base })
  if (spec.kind === 'path') return path.resolve(base, spec.path) === file
  return spec.kind === 'url' && spec.url.startsWith('file:') && fileOfUrl({ url: spec.url, base }) === file
}

/** The lockfile's word alone never opens a file of this machine: the spec must name it too. */
function rememberedLink(locked: LockedOverride, spec: Spec, root: string): Link | undefined {
  if (locked.url !== undefined && isLocalUrl(locked.url) && !namesFile(spec, locked.url, root)) return undefined
  const { registry, version } = locked
  const url = locked.url && restoreUrl(locked.url, spec)
  const release = registry && version && isRegistryName(registry) ? { name: registry, version } : undefined
  const origin: Origin = { url, release, base: root }
  return parseHash(locked.package) && (url || release) ? { kind: 'fetched', id: locked.package, origin } : undefined
}

/** Every override is resolved, used or not, so that the lockfile also pins those that apply below a lazy package. */
export function resolveOverrides(
  project: Project,
  loader: Loader,
  sources: Sources,
  rules: OverrideRules,
): Promise<Override[]> {
  const resolveOne = async ([key, text]: [string, string]): Promise<Override> => {
    const spec = parseSpec(text)
    const locked = project.lock?.overrides.get(key)
    const current = locked?.spec === lockableUrl(text) ? locked : undefined
    if (rules.locked && !current) {
      throw outdatedLockfile('zpm.lock does not match the manifest', [
        `the override of ${key}: ${text} is not in the lockfile`,
      ])
    }
    const kept = current && !rules.refreshes(splitKey(key)[0]) ? rememberedLink(current, spec, project.root) : undefined
    const known = rules.seeds?.get(key) ?? kept
    if (known) return { key, spec: text, link: known }
    const { stored, origin, folder } = await acquire(project.context, spec, { base: project.root, sources })
    return {
      key,
      spec: text,
      link: stored && origin ? { kind: 'fetched', id: stored.hash, origin } : loader.folderLink(folder),
    }
  }
  return Promise.all(declaredOverrides(project).map(resolveOne))
}

/** A hash names its package. One that does not (`N-V-`, `1220`) is matched by the entry's key. */
export function overrideFor(overrides: readonly Override[], key: string, entry: Dependency): Override | undefined {
  const { name = key, version } = parseHash(entry.hash ?? '') ?? {}
  const matching = overrides.filter((override) => {
    const [overridden, range] = splitKey(override.key)
    return (
      overridden === name &&
      (range === undefined || (version !== undefined && satisfies(version.replace(/[-+].*/, ''), range)))
    )
  })
  return matching.find((override) => override.key !== name) ?? matching[0]
}

/** An entry of the user's that an override has rewritten no longer names what the override replaced. */
export function overrideHeldBy(
  project: Project,
  overrides: readonly Override[],
  { hash }: Dependency,
): Override | undefined {
  return hash === undefined
    ? undefined
    : overrides.find(({ key, link }) => link.id === hash || project.lock?.overrides.get(key)?.package === hash)
}

/**
 * An override is matched by the name and version in a hash. So a root entry that has none yet, and that an override
 * will take, first gets the package that it asks for.
 */
export async function completeOverriddenEntries(
  project: Project,
  overrides: readonly Override[],
  sources: Sources,
): Promise<void> {
  for (const [key, entry] of overrides.length > 0 ? project.manifest().dependencies : []) {
    const { hash, path, url, spec, lazy } = entry
    if (hash !== undefined || path !== undefined) continue
    const asked = await acquire(project.context, parseSpec(url ?? spec ?? ''), { base: project.root, sources }).catch(
      (error: unknown) => {
        // An override may well stand in for a package that cannot be had.
        if (error instanceof ZpmError) return undefined
        throw error
      },
    )
    const completed = { url: asked?.origin?.url, hash: asked?.stored?.hash, lazy, spec }
    if (completed.hash === undefined || !overrideFor(overrides, key, { ...entry, ...completed })) continue
    project.editManifest((source) => setDependency(source, key, completed, MANIFEST_FILE))
  }
}
