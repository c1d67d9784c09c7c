export { analyze } from './analyze.js'
export { declarationName } from './names.js'
export type { Declaration, Value } from './types.js'
