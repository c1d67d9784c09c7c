export { Credentials } from './credentials.js'
export { SavedLogins, type Storage } from './saved-logins.js'
export { type Credential, fromPassword, fromToken, isToken } from './secret.js'
export { allowPlainHttpHint, isInsecureOrigin, isLoopback, maySendSecret } from './transport.js'
