export { tellingOfUses } from './after-update.js'
export { diffPackage, diffSource } from './diff.js'
export type { DiffResult, ListedCommit, MarkedChange, Use, UsedChange } from './model.js'
