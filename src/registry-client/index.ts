export { NpmAccount } from './npm-account.js'
export { NameRefused } from './refusal.js'
export { noRegistry, Registries } from './registries.js'
export {
  alreadyPublished,
  asObject,
  asText,
  isRegistryName,
  isVersion,
  type JsonObject,
  noSuchRelease,
  type Publication,
  parseJson,
  type Registry,
  type RegistryRelease,
  type SearchHit,
} from './registry.js'
