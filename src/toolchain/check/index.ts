export { Checker } from './checker.js'
export type { CheckSubject, ProjectVerdict, Verdict } from './model.js'
