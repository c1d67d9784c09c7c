import path from 'node:path'
import { REDACTED, ZpmError } from '../core/index.js'
import { isLocalUrl, type LockedOverride, type Lockfile, lockableUrl } from '../lockfile/index.js'
import type { DeclaredOverride } from '../project/index.js'
import { canMove, nextRevision, select } from '../selection/index.js'
import {
  fileOfOrigin,
  parseOrigin,
  parseSpec,
  restoreGitUrl,
  type Spec,
  type UrlOrigin,
  urlOriginOf,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { GraphRun } from './input.js'
import type { Loader } from './loader.js'
import type { ManifestEdit } from './manifest-edit.js'
import { fetchedTarget, type PackageNode, sortedEntries, type Target } from './model.js'
import { overrideFor } from './package-keys.js'
import { successionOf } from './succession.js'
import { driftedLockfile, originOfLocked } from './to-lockfile.js'

export interface Override extends DeclaredOverride {
  target: Target
}

/** The lockfile hides credentials and local folders, so the spec supplies them again. */
function restoreUrl(lockedUrl: string, spec: Spec): string | undefined {
  if (spec.kind === 'git') return restoreGitUrl(lockedUrl, spec.repository)
  if (!lockedUrl.includes(REDACTED)) return lockedUrl
  return spec.kind === 'url' ? spec.url : undefined
}

function namesFile(spec: Spec, origin: UrlOrigin): boolean {
  if (origin.kind !== 'local-archive') return false
  if (spec.kind === 'path') return path.resolve(origin.base, spec.path) === fileOfOrigin(origin)
  const named = spec.kind === 'url' ? parseOrigin(spec.url, origin) : undefined
  return named?.kind === 'local-archive' && fileOfOrigin(named) === fileOfOrigin(origin)
}

/** The lockfile's word alone never opens a file of this machine: the spec must name it too. */
function lockedTarget(locked: LockedOverride, spec: Spec, base: string): Target | undefined {
  const { url } = locked
  if (url !== undefined && isLocalUrl(url) && !namesFile(spec, parseOrigin(url, { base }))) return undefined
  const origin = originOfLocked({ ...locked, url: url && restoreUrl(url, spec) }, base)
  return parseHash(locked.package) && origin ? { kind: 'fetched', id: locked.package, origin } : undefined
}

/** Every override is resolved, used or not, so that the lockfile also records those that apply below a lazy package. */
export async function resolveOverrides(run: GraphRun, loader: Loader): Promise<Override[]> {
  const {
    roots: [root],
    lock,
    goal,
  } = run
  const targetOf = async ({ key, name, spec: text }: DeclaredOverride): Promise<Target | undefined> => {
    const spec = parseSpec(text)
    const locked = lock?.overrides.get(key)
    const current = locked?.spec === lockableUrl(text) ? locked : undefined
    if (goal.kind === 'locked' && !current)
      throw driftedLockfile([`the override of ${key}: ${text} is not in the lockfile`])
    const given = goal.kind === 'dedupe' ? goal.overrides?.get(key) : undefined
    const kept = given ?? (current && lockedTarget(current, spec, root))
    if (kept && !(goal.kind === 'update' && goal.frees(name))) return kept
    if (goal.kind === 'survey' && canMove(spec)) return undefined
    if (kept?.kind === 'fetched' && canMove(spec)) {
      const entry = { url: urlOriginOf(kept.origin)?.url, hash: kept.id, spec: text }
      const next = await nextRevision(run, name, entry, successionOf(run.sources, { base: root }, name, entry))
      return next ? fetchedTarget(next.package) : kept
    }
    return loader.targetOf((await select(run, spec, root)).package)
  }
  const targets = await Promise.all(run.overrides.map(targetOf))
  return run.overrides.flatMap((override, at) => (targets[at] ? { ...override, target: targets[at] } : []))
}

/** An entry of the user's that an override has rewritten no longer names what the override replaced. */
export function overrideThatWrote(
  overrides: readonly Override[],
  lock: Lockfile | undefined,
  hash: string | undefined,
): Override | undefined {
  if (hash === undefined) return undefined
  return overrides.find(({ key, target }) => target.id === hash || lock?.overrides.get(key)?.package === hash)
}

/**
 * An override is matched by the name and version in a hash. So a root's entry that has none yet, and that an override
 * will take, first gets the package that it asks for.
 */
export async function completeOverriddenEntries(
  run: GraphRun,
  root: PackageNode,
  overrides: readonly Override[],
): Promise<ManifestEdit[]> {
  const edits: ManifestEdit[] = []
  for (const [key, { hash, path, url, spec, lazy }] of overrides.length > 0 ? sortedEntries(root) : []) {
    if (hash !== undefined || path !== undefined) continue
    const asked = await select(run, parseSpec(url ?? spec ?? ''), root.folder).catch((error: unknown) => {
      // An override may well stand in for a package that cannot be had.
      if (error instanceof ZpmError) return undefined
      throw error
    })
    if (asked?.package.kind !== 'fetched') continue
    const { origin, stored } = asked.package
    const entry = { url: urlOriginOf(origin)?.url, hash: stored.hash, lazy, spec }
    if (overrideFor(overrides, key, stored.hash)) edits.push({ folder: root.folder, key, entry })
  }
  return edits
}
