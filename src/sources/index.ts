export { searchCatalogue } from './catalogue.js'
export { Fetcher, type PinnedRequest } from './fetcher.js'
export { Mirror } from './mirrors.js'
export { fileOfUrl, type Origin } from './places.js'
export { gitUrl, type RepositoryPin, repositoryId, repositoryPinOf } from './repository-url.js'
export {
  checkCatalogued,
  type Fetched,
  fetchOrigin,
  relativeFileUrl,
  Sources,
  type Tag,
  urlForManifest,
  type VersionSource,
  versionTags,
} from './sources.js'
export { type GitSpec, parseSpec, type RegistrySpec, type Spec } from './spec.js'
