export { resolve } from './resolve.js'
export type {
  Catalog,
  Choice,
  Conflict,
  Description,
  Outcome,
  PassedOver,
  Release,
  Requirement,
  Solution,
} from './types.js'
export { compareVersions, isRange, lineOf, newest, satisfies, versionOfTag } from './versions.js'
