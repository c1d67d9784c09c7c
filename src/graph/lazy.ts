import { byCodeUnit, type ZpmError } from '../core/index.js'
import type { GraphRun } from './input.js'
import { type Edge, type Graph, labelOfHash } from './model.js'
import { mayNeedPatch, patchFor } from './patches.js'
import { addLazy, combine, type LazyMode, type WalkRules } from './walk.js'

/** A lazy package that was wanted, and could not be had with all that it needs. */
export interface UnavailableLazy {
  hash: string
  label: string
  error: ZpmError
}

/** Adds the lazy packages that are wanted or at hand, and returns those that failed. */
export async function includeLazy(
  { lazy, wantsLazy, patching }: GraphRun,
  graph: Graph,
  rules: WalkRules,
): Promise<UnavailableLazy[]> {
  const failures: (Edge & { error: ZpmError })[] = []
  const patches = patching?.patches ?? []
  const modeOf = (edge: Edge): LazyMode =>
    lazy !== 'wanted' || mayNeedPatch(patches, edge) || wantsLazy?.(edge, graph) ? 'fetch' : 'held'
  await addLazy(graph, rules, modeOf, (edge, error) => failures.push({ ...edge, error }))
  if (lazy === 'all' && failures.length > 0) throw combine(failures)
  // Zig might still get such a package, from its own cache for one, and would build it without the patch.
  const unpatched = failures.filter(
    ({ key, target, error }) => error.code === 'PATCH_CONFLICT' || patchFor(patches, [key], target.id),
  )
  if (unpatched.length > 0) throw combine(unpatched)
  return failures
    .map(({ key, target, error }) => ({ hash: target.id, label: labelOfHash(target.id, key), error }))
    .sort((a, b) => byCodeUnit(a.label, b.label) || byCodeUnit(a.hash, b.hash))
}
