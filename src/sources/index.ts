export { checkCatalogued, describedInCatalogue } from './catalogue.js'
export { searchCatalogue } from './catalogue-search.js'
export { type Distance, UNKNOWN_DISTANCE } from './distance.js'
export { Fetcher, type LockStatus } from './fetcher.js'
export { manifestOfFolder } from './folder-source.js'
export { identityOfEntry, idOfFingerprint, isSamePackage } from './identity.js'
export { UNREADABLE, whyGone } from './lasting-faults.js'
export { Mirror } from './mirrors.js'
export {
  type Declarer,
  fileOfOrigin,
  isOnThisMachine,
  type Origin,
  originOfEntry,
  parseOrigin,
  registryOrigin,
  relativeFileUrl,
  type UrlOrigin,
  urlOriginOf,
  withUrl,
} from './origin.js'
export { REGISTRY_PREFIX } from './registry-source.js'
export { isUrlOfSpec, parseRepositoryUrl, type RepositoryUrl, repositoryId, restoreGitUrl } from './repository-url.js'
export {
  type FetchedPackage,
  type GitSource,
  isGitSource,
  type KnownVersion,
  type Mark,
  type Package,
  type RegistrySource,
  type Revision,
  type Source,
  type VersionedSource,
  versionInHash,
} from './source.js'
export { manifestOfStored, openSources, type Sources } from './sources.js'
export { type GitSpec, parseSpec, queryOf, type RegistrySpec, readSpec, type Spec } from './spec.js'
export { splitTag } from './tags.js'
