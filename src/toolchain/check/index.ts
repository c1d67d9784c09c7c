export type { CheckSubject } from './model.js'
