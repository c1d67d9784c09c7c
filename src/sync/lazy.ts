import type { ZpmError } from '../core/index.js'
import { addLazy, combine, type Edge, type Graph, labelOfHash, type WalkRules } from '../graph/index.js'
import { type Context, projectZigVersion } from '../project/index.js'
import { parseHash } from '../store/index.js'
import { canFetchIntoTree, isModernZig } from '../toolchain/index.js'

export interface LazyOptions {
  all?: boolean
  legacyToo?: boolean
  /** The compiler is about to start, and will fetch for itself any lazy package that the build asks for. */
  forBuild?: boolean
  hasOverrides: boolean
}

/** Whether Zig, left to itself, would fail to get this package, or would get another than zpm lays out. */
function needsZpm(context: Context, { entry, link }: Edge, hasOverrides: boolean): boolean {
  if (link.kind === 'folder') return false
  // An override may apply below it, which only its manifest can tell.
  if (hasOverrides || link.id !== entry.hash) return true
  if (!canFetchIntoTree(projectZigVersion(context), context.root ?? context.cwd, context.env)) return true
  return !context.fetcher.zigCanFetch({ ...link.origin, url: entry.url })
}

/** Adds the lazy packages that belong in the tree. Under `all` a failure is an error, and otherwise a warning. */
export async function includeLazy(
  context: Context,
  graph: Graph,
  rules: WalkRules,
  options: LazyOptions,
): Promise<void> {
  const { all, forBuild, legacyToo, hasOverrides } = options
  // Old compilers download a legacy hash at every build. For new ones it is rewritten, which takes the package.
  const needsItsHash = ({ from, link }: Edge): boolean =>
    parseHash(link.id)?.form === 'legacy' &&
    (forBuild || legacyToo || (!!from.fetched && isModernZig(projectZigVersion(context))))
  const failures: (Edge & { error: ZpmError })[] = []
  const modeOf = (edge: Edge): 'fetch' | 'held' =>
    all || needsItsHash(edge) || (forBuild && needsZpm(context, edge, hasOverrides)) ? 'fetch' : 'held'
  await addLazy(graph, rules, modeOf, (edge, error) => failures.push({ ...edge, error }))
  if (all && failures.length > 0) throw combine(failures)
  for (const { key, link, error } of failures) {
    const cause = [error.message, ...error.details].join('; ')
    context.reporter.warn(
      `The lazy dependency ${labelOfHash(link.id, key)} is not available, so a build that needs it will fail. ${cause}`,
    )
  }
}
