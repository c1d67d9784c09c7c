import { formatBytes, messageOf, redact, type Settings, systemCode, ZpmError } from '../core/index.js'
import { isTransientStatus, RateLimited, TransientError } from './retry.js'

export const CONNECTION_HINT = 'Check the URL and your connection. Behind a proxy, set HTTPS_PROXY'
export const IDLE_HINT = 'Try again. If the server is only slow, raise ZPM_IDLE_TIMEOUT'
export const SERVER_HINT = 'The fault is at the server. Try again later, or set a mirror'

export const TLS_HINTS = {
  issuer: "If a private CA issued it, name that CA's PEM file in ZPM_CA_FILE, SSL_CERT_FILE or the ca_file setting",
  name: "Use a host name that the certificate lists, or ask the server's owner to add this one",
  date: "Check this machine's clock. If it is right, the server's owner must renew the certificate",
  handshake: 'Check that this port speaks https, and that nothing on the way intercepts it',
}

const TRANSIENT_CODES =
  /^(ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|E(HOST|NET)(UNREACH|DOWN)|UND_ERR_(SOCKET|RES_CONTENT_LENGTH_MISMATCH)|HPE_INVALID_EOF_STATE)$/

export function offlineError(url: string): ZpmError {
  return new ZpmError('OFFLINE', `${redact(url)} cannot be reached offline`, { hint: 'Run it without --offline' })
}

function howToLogIn(url?: string): string {
  return `\`zpm login ${url === undefined ? '<origin>' : new URL(url).origin}\`, or set ZPM_AUTH`
}

/** For a host that limits requests. `url` is the address that answered. */
export function limitHint(url?: string): string {
  return `Try again later. Hosts allow more requests with a valid token: run ${howToLogIn(url)}`
}

/** `url` is the address that answered, and lets the hint name its origin. */
export function statusError(status: number, url?: string): ZpmError {
  const message = `HTTP ${status}`
  const login = howToLogIn(url)
  if (status === 429) return new RateLimited('FETCH_FAILED', message, { hint: limitHint(url) })
  if (status === 401 || status === 403)
    return new ZpmError('UNAUTHORIZED', message, { hint: `The credentials are missing or wrong. Run ${login}` })
  if (status === 404 || status === 410) {
    const hint = `Check the URL. Something private looks missing too: for that, run ${login}`
    return new ZpmError('NOT_FOUND', message, { hint })
  }
  return isTransientStatus(status)
    ? new TransientError('FETCH_FAILED', message, { hint: SERVER_HINT })
    : new ZpmError('FETCH_FAILED', message)
}

export function idleError(settings: Settings, when: string): TransientError {
  return new TransientError('FETCH_FAILED', `Nothing came for ${settings.idle_timeout} s ${when}`, { hint: IDLE_HINT })
}

/** Node tries each address of a host, and reports their failures together under an empty message. */
export function wordsOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(messageOf).join(', ') : messageOf(error)
}

export function isTransientCause(cause: unknown): boolean {
  return cause instanceof TransientError || TRANSIENT_CODES.test(systemCode(cause) ?? '')
}

/** Names a failure of the connection to `url`. `received` counts the bytes of the body, once there is one. */
export function connectionError(cause: unknown, url: URL, settings: Settings, received?: number): ZpmError {
  if (cause instanceof ZpmError) return cause
  const code = systemCode(cause)
  const after = `after ${formatBytes(received ?? 0)}`
  if (code === 'UND_ERR_HEADERS_TIMEOUT' || code === 'UND_ERR_BODY_TIMEOUT')
    return idleError(settings, `from ${url.host}, ${after}`)
  const context = { hint: CONNECTION_HINT, cause }
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return new ZpmError('FETCH_FAILED', `Cannot find the host ${url.hostname} (${code})`, context)
  if (received !== undefined)
    return new TransientError('FETCH_FAILED', `The reply from ${url.host} was cut short ${after}`, context)
  const message = `The connection to ${url.host} failed: ${wordsOf(cause)}`
  return new (isTransientCause(cause) ? TransientError : ZpmError)('FETCH_FAILED', message, context)
}

/** Names a failed TLS handshake. A connection that merely dropped is left as it is. */
export function handshakeError(cause: unknown, url: URL): unknown {
  if (cause instanceof ZpmError || isTransientCause(cause)) return cause
  const code = systemCode(cause) ?? ''
  const words = (cause as { reason?: string }).reason ?? messageOf(cause)
  const failed = (problem: string, hint: string): ZpmError =>
    new ZpmError('TLS_FAILED', `${problem}: ${words}`, { hint, cause })
  const certificate = `The certificate of ${url.host}`
  if (/ALTNAME|HOSTNAME_MISMATCH/.test(code)) return failed(`${certificate} is for another name`, TLS_HINTS.name)
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/.test(code))
    return failed(`${certificate} is not valid at this date`, TLS_HINTS.date)
  if (/ISSUER|SELF_SIGNED|LEAF_SIGNATURE|CERT_(UNTRUSTED|SIGNATURE)|INVALID_CA/.test(code))
    return failed(`${certificate} has an issuer that is not trusted`, TLS_HINTS.issuer)
  return failed(`The TLS handshake with ${url.host} failed`, TLS_HINTS.handshake)
}
