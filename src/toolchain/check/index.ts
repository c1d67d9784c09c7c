export { Checker } from './checker.js'
export type { CheckCompiler, CheckSubject, ProjectVerdict, Verdict } from './model.js'
