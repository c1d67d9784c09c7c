export * from './aliases.js'
export * from './analysis/index.js'
export {
  checkFrozenImports,
  checkOwnImports,
  checkPublishedImports,
  type FreezeResult,
  freezeModule,
  moduleToOffer,
} from './authoring.js'
export * from './bindings.js'
export { blockBlanked } from './block.js'
export { dropEntriesOf } from './drop-entries.js'
export { addEntries, selectEntries, upgradedEntry } from './edit-entries.js'
export { shellEntry, writeEntries } from './entries.js'
export type { Home } from './homes.js'
export * from './keep-blocks.js'
export { mendBlocks } from './mend-blocks.js'
export { compareProviders, describeChange, type NameChanges } from './name-changes.js'
export * from './namespace.js'
export { lockedImportsOf, ProjectImports } from './project-imports.js'
export * from './scan.js'
export { findSourceFiles, findSources } from './source-files.js'
export { importNamesOnlyOf, warnOfStrandedImports } from './stranded-imports.js'
export { type MissingName, UnsavedImports } from './unsaved-imports.js'
export { type BlockMode, keepBlocks } from './write-blocks.js'
