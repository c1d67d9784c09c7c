export { compareApis } from './compare.js'
export type * from './model.js'
export { below, findItem, membersOf, wordsOf } from './paths.js'
export { readApi } from './read.js'
