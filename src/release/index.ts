export { changeLines, unseenLines } from './describe.js'
export { type Released, release } from './release.js'
