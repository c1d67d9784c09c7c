export { chooseImports } from './choose.js'
export { type ExportedModule, findExports, type PackageExports } from './exports.js'
export { type UnwireResult, unwire } from './unwire.js'
export { type WireRequest, type WireResult, wire } from './wire.js'
