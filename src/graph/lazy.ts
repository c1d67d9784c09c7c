import type { ZpmError } from '../core/index.js'
import type { GraphRun } from './input.js'
import { type Edge, type Graph, labelOfHash } from './model.js'
import { addLazy, combine, type LazyMode, type WalkRules } from './walk.js'

/** Adds the lazy packages that are wanted or at hand. Under `all` a failure is an error, and otherwise a warning. */
export async function includeLazy(
  { all, wantsLazy, messages }: GraphRun,
  graph: Graph,
  rules: WalkRules,
): Promise<void> {
  const failures: (Edge & { error: ZpmError })[] = []
  const modeOf = (edge: Edge): LazyMode => (all || wantsLazy?.(edge) ? 'fetch' : 'held')
  await addLazy(graph, rules, modeOf, (edge, error) => failures.push({ ...edge, error }))
  if (all && failures.length > 0) throw combine(failures)
  for (const { key, target, error } of failures) {
    const cause = [error.message, ...error.details].join('; ')
    messages.warn(
      `The lazy dependency ${labelOfHash(target.id, key)} is not available, so a build that needs it will fail. ${cause}`,
    )
  }
}
