export { compareApis } from './compare.js'
export type * from './model.js'
export { findItem, membersOf } from './paths.js'
export { readApi } from './read.js'
