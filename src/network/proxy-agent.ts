import type { buildConnector, Dispatcher, Pool } from 'undici'
import { systemCode } from '../core/index.js'
import type { Connector } from './connector.js'
import { handshakeError, idleError } from './faults.js'
import { basicAuthorization } from './logins.js'
import { idleSeconds, type Network } from './network.js'
import { type ProxyServer, proxyClosed, proxyError, proxyLoginRefused, tunnelRefused } from './proxy.js'
import { isTransientStatus } from './retry.js'

/** One origin, and the HTTP proxy that tunnels to it. */
export interface Tunnel {
  target: URL
  proxy: ProxyServer
}

/** Names a CONNECT request that got no status. */
function connectError(cause: unknown, { target, proxy }: Tunnel, { settings }: Network): unknown {
  const code = systemCode(cause)
  if (code === 'UND_ERR_HEADERS_TIMEOUT') return idleError(settings, `while connecting to ${target.host}`)
  if (code === 'UND_ERR_SOCKET') return proxyClosed()
  const isMalformed = code === 'UND_ERR_HEADERS_OVERFLOW' || (cause as Error).name === 'HTTPParserError'
  return isMalformed ? tunnelRefused(proxy, target, 'its reply is not HTTP', false) : cause
}

/**
 * Checks the proxy's replies to CONNECT before ProxyAgent sees them. Left to itself it refuses every success but 200,
 * and gives a refusal's status only inside a message.
 */
function checkingReplies(pool: Pool, tunnel: Tunnel, network: Network): Pool {
  const { target, proxy } = tunnel
  const send = pool.connect.bind(pool)
  const connect = async (options: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> => {
    const reply = await send(options).catch((cause: unknown) => {
      throw proxyError(connectError(cause, tunnel, network), proxy)
    })
    const status = reply.statusCode
    if (status >= 200 && status <= 299) return { ...reply, statusCode: 200 }
    reply.socket.on('error', () => {}).destroy()
    if (status === 407) throw proxyLoginRefused(proxy.name)
    throw tunnelRefused(proxy, target, `HTTP ${status}`, isTransientStatus(status))
  }
  return Object.assign(pool, { connect })
}

/** Names the failures of the TLS handshake inside the tunnel, which a request could not tell from later ones. */
function namingTlsFaults(
  connect: buildConnector.connector,
  target: URL,
  { settings }: Network,
): buildConnector.connector {
  return (options, done) =>
    connect(options, (...outcome) => {
      const [cause] = outcome
      if (cause === null) return done(...outcome)
      const timedOut = systemCode(cause) === 'UND_ERR_CONNECT_TIMEOUT'
      const error = timedOut ? idleError(settings, `while connecting to ${target.host}`) : handshakeError(cause, target)
      done(error as Error, null)
    })
}

/** undici's ProxyAgent for one https origin, with zpm's certificates, timeouts and error messages. */
export async function openProxyAgent(
  tunnel: Tunnel,
  poolOptions: Pool.Options,
  connector: Connector,
  network: Network,
): Promise<Dispatcher> {
  const { target, proxy } = tunnel
  const undici = await import('undici')
  const timeout = idleSeconds(network.settings) * 1000
  return new undici.ProxyAgent({
    uri: proxy.url.origin,
    token: proxy.login && basicAuthorization(proxy.login),
    headers: { 'user-agent': 'zpm' },
    requestTls: { secureContext: await connector.authorities.secureContext(), timeout, signal: network.signal },
    clientFactory: (origin) => {
      const connect = connector.forUndici(target, () => connector.connectToProxy(proxy))
      return checkingReplies(new undici.Pool(origin, { headersTimeout: timeout, connect }), tunnel, network)
    },
    factory: (origin, options) => {
      const { connect } = options as { connect: buildConnector.connector }
      return new undici.Pool(origin, { ...poolOptions, connect: namingTlsFaults(connect, target, network) })
    },
  })
}
