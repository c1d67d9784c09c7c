export * from './choose.js'
export type * from './compiler.js'
export { libraryFolderOf, runQuietly } from './probe.js'
export { type Exit, handOff, type Launch, launchOf } from './start.js'
