export type { UpdatedPackage } from './moves.js'
export { findOutdated, type OutdatedEntry, type OutdatedInput, type OutdatedResult } from './outdated.js'
export { resolveUpdate } from './resolve-update.js'
export { ownEntries, scopeOf } from './scope.js'
