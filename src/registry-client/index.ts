export { isPlaceFault } from './attempts.js'
export { type CatalogueEntry, findInCatalogue, nearestInCatalogue } from './catalogue.js'
export * from './credentials/index.js'
export * from './fetcher.js'
export { isCommitId, type RemoteRefs } from './git.js'
export { statusError } from './http.js'
export type { Mirror } from './mirrors.js'
export { fileOfUrl, filePlace, httpPlace, type Origin, type Place } from './places.js'
export { noRegistry } from './registries.js'
export {
  alreadyPublished,
  asObject,
  asText,
  isVersion,
  noSuchRelease,
  type Publication,
  parseJson,
  type Registry,
  type SearchHit,
} from './registry.js'
export * from './repository-url.js'
export * from './spec.js'
