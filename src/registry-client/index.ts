export * from './fetcher.js'
export { isCommitId } from './git.js'
export { fileOfUrl, type Origin } from './places.js'
export * from './spec.js'
