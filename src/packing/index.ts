export { checkPacked } from './check.js'
