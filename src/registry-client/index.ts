export { type CatalogueEntry, findInCatalogue } from './catalogue.js'
export * from './credentials/index.js'
export * from './fetcher.js'
export { isCommitId, type RemoteRefs } from './git.js'
export type { Mirror } from './mirrors.js'
export { fileOfUrl, type Origin } from './places.js'
export { noRegistry } from './registries.js'
export {
  alreadyPublished,
  isVersion,
  noSuchRelease,
  type Publication,
  type Registry,
  type SearchHit,
} from './registry.js'
export * from './repository-url.js'
export * from './spec.js'
