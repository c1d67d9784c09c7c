export { Checker } from './checker.js'
export type { CheckSubject, ProjectVerdict } from './model.js'
