export { resolve } from './resolve.js'
export type { Conflict, Release, Requirement, Solution, VersionLookup } from './types.js'
export { compareVersions, isBelowRange, isRange, lineOf, newest, satisfies, versionOfTag } from './versions.js'
