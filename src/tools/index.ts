export { BinFolder } from './bin-folder.js'
export { buildProgram, wasStopped } from './build.js'
export { findProgram, type Program } from './program.js'
export { installedTools, runCache, Shelf, type Tool } from './shelf.js'
