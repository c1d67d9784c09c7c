export { type Attempt, firstOf, PlaceFaults, type PlaceSearch, tryInTurn } from './attempts.js'
export { type Authorities, certificatesIn, hasPrivateCa, Trust } from './certificates.js'
export {
  addressOf,
  allowPlainHttpHint,
  type Credential,
  Credentials,
  fromPassword,
  fromToken,
  isLoopback,
  isToken,
  longestPrefix,
  maySendSecret,
  onOrigin,
  SavedLogins,
  type Storage,
} from './credentials/index.js'
export { KEYCHAIN_HELPER_FLAG, KEYCHAIN_SCRIPT } from './credentials/keychain-helper.js'
export { hasCustomSettings } from './custom-settings.js'
export { CONNECTION_HINT, IDLE_HINT, limitHint, offlineError, SERVER_HINT, statusError, TLS_HINTS } from './faults.js'
export { HttpClient, type HttpReply, type StreamedReply } from './http.js'
export { type BasicLogin, basicAuthorization, loginIn, withoutLogin } from './logins.js'
export { hostOf, idleSeconds, type Network } from './network.js'
export { filePlace, httpPlace, type Place } from './places.js'
export { noProxyEntries, PROXY_HINT, proxyAddress, proxyFor, proxySetting, proxyWouldExposeToken } from './proxy.js'
export { RateLimited, TransientError, withRetries } from './retry.js'
export { rewriteUrl } from './rewrites.js'
