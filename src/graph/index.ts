export {
  type Copy,
  compatibleDuplicates,
  copiesByName,
  duplicatesLine,
  optionSplits,
  type Reach,
} from './duplicates.js'
export { settleManifests } from './edits.js'
export {
  type Edge,
  edgesInOrder,
  type FetchedLink,
  type Graph,
  identityOf,
  labelOfHash,
  labelOfNode,
  type PackageNode,
  ROOT_ID,
} from './model.js'
export { declaredOverrides } from './overrides.js'
export { type Resolution, type ResolveOptions, resolveGraph } from './resolve.js'
export { outdatedLockfile } from './to-lockfile.js'
export { addLazy, combine, type WalkRules } from './walk.js'
