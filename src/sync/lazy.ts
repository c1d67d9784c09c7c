import { declarerOf, type Edge, ROOT_ID } from '../graph/index.js'
import { isLegacyHash } from '../module-tree/index.js'
import { type Project, projectZigVersion } from '../project/index.js'
import { parseOrigin, withUrl } from '../sources/index.js'
import { canFetchIntoTree, isModernZig } from '../toolchain/index.js'

export interface LazyOptions {
  /** Fetch the lazy dependencies that have a legacy hash. */
  legacyToo?: boolean
  /** Fetch the lazy dependencies that the project's own manifest names. */
  ownLazyToo?: boolean
  /** The compiler is about to start, and will fetch for itself any lazy package that the build asks for. */
  forBuild?: boolean
}

/** Whether Zig, left to itself, would get this package, and the same one as zpm lays out. */
function zigCanFetch({ context, root }: Project, { from, entry, target }: Edge, hasOverrides: boolean): boolean {
  if (target.kind === 'folder') return true
  // An override may apply below it, which only its manifest can tell.
  if (hasOverrides || target.id !== entry.hash || entry.url === undefined) return false
  if (!canFetchIntoTree(projectZigVersion(context), root, context.env)) return false
  return context.fetcher.zigCanFetch(withUrl(target.origin, parseOrigin(entry.url, declarerOf(from))))
}

/** Says which lazy packages must be in the tree before the compiler starts. */
export function lazyRule(
  project: Project,
  { forBuild, legacyToo, ownLazyToo }: LazyOptions,
  hasOverrides: boolean,
): (edge: Edge) => boolean {
  // Old compilers download a legacy hash at every build. For new ones it is rewritten, which takes the package.
  const needsItsHash = ({ from, target }: Edge): boolean =>
    isLegacyHash(target.id) &&
    (forBuild || legacyToo || (!!from.fetched && isModernZig(projectZigVersion(project.context))))
  return (edge) =>
    (ownLazyToo && edge.from.id === ROOT_ID) ||
    needsItsHash(edge) ||
    (forBuild === true && !zigCanFetch(project, edge, hasOverrides))
}
