export { analyze } from './analyze.js'
export { declarationName } from './names.js'
export type { Analysis, Declaration, Value } from './types.js'
