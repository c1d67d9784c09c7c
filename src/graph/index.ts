export { checkSubjectOf } from './check-subject.js'
export {
  type Copy,
  compatibleDuplicates,
  copiesByName,
  duplicatesLine,
  type Reach,
} from './duplicates.js'
export { asKept } from './hand-edits.js'
export type { Folders, Goal, GraphInput, LazyReach, Retarget } from './input.js'
export type { UnavailableLazy } from './lazy.js'
export { applyEdit, type ManifestEdit } from './manifest-edit.js'
export {
  declarerOf,
  type Edge,
  edgesInOrder,
  type Fetched,
  type FetchedTarget,
  filesOf,
  type Graph,
  graphFrom,
  identityOf,
  labelOfHash,
  labelOfNode,
  lockedEdgeOf,
  type PackageNode,
  packageAt,
  ROOT_ID,
  type Target,
} from './model.js'
export { type Move, movesBelowRoot, versionsBelowRoot } from './moves.js'
export { edgesNamed, type NamedEdge } from './named.js'
export { optionSplits, sharedPackages } from './option-splits.js'
export { graphOfPackage } from './package-graph.js'
export { overrideFor } from './package-keys.js'
export { type FetchedNode, packagesNamed, patchKeyFor } from './patch-keys.js'
export { patchFor, patchWarnings } from './patches.js'
export { overrideWarnings, unpinnedWarnings } from './remarks.js'
export { additionRequest, moveRequest, type Request } from './requests.js'
export { type GraphOutcome, type Resolution, resolveGraph } from './resolve.js'
export { CONFLICTS_WITH_GRAPH } from './solve.js'
export { successionOf } from './succession.js'
export { driftedLockfile } from './to-lockfile.js'
export { type DependencyView, viewer } from './view.js'
