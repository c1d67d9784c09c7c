import { listSome, ZpmError } from '../core/index.js'
import { describePatchDrift, type Lockfile } from '../lockfile/index.js'
import { formatIdentifier } from '../manifest/index.js'
import type { Patching, ProjectPatch } from '../project/index.js'
import { parseHash, type StoredPackage } from '../store/index.js'
import { type AppliedPatch, type Edge, edgesInOrder, type Graph, labelOfHash, labelOfNode } from './model.js'
import { overrideFor } from './package-keys.js'
import { driftedLockfile } from './to-lockfile.js'

/** Patches are matched as overrides are. A `1220` hash also goes by the name that its files give it. */
export function patchFor(
  patches: readonly ProjectPatch[],
  keys: readonly string[],
  hash: string,
  stored?: StoredPackage,
): ProjectPatch | undefined {
  const hashes = stored ? [stored.index.hash, hash] : [hash]
  return hashes.flatMap((each) => keys.flatMap((key) => overrideFor(patches, key, each) ?? []))[0]
}

function conflictError({ key, name, range, file }: ProjectPatch, label: string, conflict: string): ZpmError {
  const narrower = `, keep it to other versions with the key .${formatIdentifier(`${name}@<range>`)}`
  return new ZpmError('PATCH_CONFLICT', `${file} does not apply to ${label}: ${conflict}`, {
    hint: `Mend the patch${range === undefined ? narrower : ''}, or end it with \`zpm patch ${key} --remove\``,
  })
}

/** Applies the patch that one of these keys, or the package's own name, asks for. */
export async function applyPatchTo(
  { patches, patcher }: Patching,
  stored: StoredPackage,
  keys: readonly string[],
): Promise<AppliedPatch | undefined> {
  const patch = patchFor(patches, keys, stored.hash, stored)
  if (patch === undefined) return undefined
  const application = patcher.apply(stored, patch)
  if ('conflict' in application)
    throw conflictError(patch, labelOfHash(stored.index.hash, patch.name), application.conflict)
  return { ...application, patch, copy: application.contents.size > 0 ? await patcher.copyOf(application) : undefined }
}

/**
 * A package with no name is matched by key, and may have several. If the walk met it under one that has no patch, this
 * gives the key to use instead, by hash.
 */
export function missedKeys(patches: readonly ProjectPatch[], graph: Graph): Map<string, string> {
  const missed = edgesInOrder(graph, 'all').filter(({ key, target }) => {
    const fetched = graph.nodes.get(target.id)?.fetched
    return target.kind === 'fetched' && fetched && !fetched.patched && patchFor(patches, [key], target.id)
  })
  return new Map(missed.map(({ key, target }) => [target.id, key]))
}

/**
 * Whether a lazy package is patched, or has a manifest and so may lead to one that is. Zig would fetch either as it was
 * published.
 */
export function mayNeedPatch(patches: readonly ProjectPatch[], { key, target }: Edge): boolean {
  if (patches.length === 0) return false
  return parseHash(target.id)?.form !== 'nameless' || patchFor(patches, [key], target.id) !== undefined
}

export function lockedPatches(patches: readonly ProjectPatch[]): Map<string, string> {
  return new Map(patches.map(({ key, digest }) => [key, digest]))
}

/** Runs before any patch is applied, since one that changed may also have stopped applying. */
export function checkPatchesLocked(patches: readonly ProjectPatch[], lock: Lockfile): void {
  const drift = describePatchDrift(lock.patches, lockedPatches(patches))
  if (drift.length > 0) throw driftedLockfile(drift)
}

/** Warnings about patches that do less than they say. */
export function patchWarnings(patches: readonly ProjectPatch[], graph: Graph): string[] {
  const nodes = [...graph.nodes.values()].filter(({ fetched }) => fetched?.subPath === '')
  return patches.flatMap(({ key, file }) => {
    const users = nodes.filter(({ fetched }) => fetched?.patched?.patch.key === key)
    const ending = `\`zpm patch ${key} --remove\` ends it`
    if (users.length === 0) return [`The patch of ${key} is unused: no fetched package matches it. ${ending}`]
    const isNeeded = users.some(({ fetched }) => fetched?.patched?.copy)
    return users.flatMap((node) => {
      const { copy, absorbed = [] } = node.fetched?.patched ?? {}
      const label = node.manifest ? labelOfNode(node) : key
      if (!isNeeded) return `${label} already has all that ${file} changes. ${ending}`
      if (copy === undefined || absorbed.length === 0) return []
      return `${label} already has part of ${file}: ${listSome(absorbed, 3)}. \`zpm patch ${key}\` saves the rest`
    })
  })
}
