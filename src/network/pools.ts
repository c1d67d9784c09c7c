import type { Dispatcher } from 'undici'
import { type Limiter, limiter, memoized, trace, waitingFor } from '../core/index.js'
import { type Authorities, Trust } from './certificates.js'
import { Connector } from './connector.js'
import { connectionError } from './faults.js'
import { basicAuthorization } from './logins.js'
import { idleSeconds, type Network } from './network.js'
import { type ProxyServer, proxyFor, proxyLoginRefused } from './proxy.js'
import { openProxyAgent } from './proxy-agent.js'

export interface Hop {
  url: URL
  method: string
  headers: Record<string, string>
  body: AsyncIterable<Buffer> | undefined
}

/**
 * Whether requests go to the proxy as they are, with the whole URL as their path. Many proxies allow CONNECT only to
 * port 443, and ProxyAgent would tunnel plain HTTP through a proxy that speaks TLS.
 */
function isForwarded(target: URL, proxy: ProxyServer | undefined): boolean {
  return proxy !== undefined && !proxy.socks && target.protocol === 'http:'
}

/** The connections that were made under one set of authorities, by origin. */
interface Connections {
  connector: Connector
  pools: Map<string, Promise<Dispatcher>>
}

/** Sends single requests over kept connections, at most `connections_per_host` to an origin. */
export class Pools {
  private readonly connections = new Map<Authorities, Connections>()
  private readonly turns = new Map<string, Limiter>()

  constructor(
    private readonly network: Network,
    private readonly trust = new Trust(network),
  ) {}

  /** The connection is held until `read` ends, and what it leaves of the body is dropped. */
  send<T>(hop: Hop, read: (reply: Dispatcher.ResponseData) => Promise<T>): Promise<T> {
    const { settings, signal } = this.network
    const { url } = hop
    const inTurn = memoized(this.turns, url.origin, () => limiter(settings.connections_per_host))
    const exchange = inTurn(async () => {
      trace(`> ${hop.method} ${url.href}`)
      const proxy = proxyFor(url, this.network)
      const forwarder = isForwarded(url, proxy) ? proxy : undefined
      const login = forwarder?.login && { 'proxy-authorization': basicAuthorization(forwarder.login) }
      const { default: request } = await import('undici/lib/api/api-request.js')
      const reply = await this.trust.attempt(async (authorities) =>
        request
          .call(await this.poolFor(url, proxy, authorities), {
            origin: url.origin,
            path: (forwarder ? url.origin : '') + url.pathname + url.search,
            method: hop.method,
            headers: { ...hop.headers, ...login },
            // undici takes any async iterable, though its types do not say so.
            body: hop.body as Dispatcher.RequestOptions['body'],
            signal,
          })
          .catch((cause: unknown) => {
            throw connectionError(cause, url, settings)
          }),
      )
      trace(`< ${reply.statusCode} ${url.href}`)
      reply.body.on('error', () => {})
      try {
        if (reply.statusCode === 407 && forwarder) throw proxyLoginRefused(forwarder.name)
        return await read(reply)
      } finally {
        reply.body.destroy()
      }
    })
    return waitingFor(this.network.reporter, url.host, exchange)
  }

  async close(): Promise<void> {
    const all = [...this.connections.values()]
    for (const { connector } of all) connector.close()
    await Promise.all(all.flatMap(({ pools }) => [...pools.values()]).map(async (pool) => (await pool).destroy()))
  }

  private poolFor(url: URL, proxy: ProxyServer | undefined, authorities: Authorities): Promise<Dispatcher> {
    const { connector, pools } = memoized(this.connections, authorities, () => ({
      connector: new Connector(this.network, authorities),
      pools: new Map(),
    }))
    return memoized(pools, url.origin, () => this.open(url, proxy, connector))
  }

  private async open(url: URL, proxy: ProxyServer | undefined, connector: Connector): Promise<Dispatcher> {
    const { settings } = this.network
    const options = {
      connections: Math.max(1, settings.connections_per_host),
      headersTimeout: idleSeconds(settings) * 1000,
      bodyTimeout: idleSeconds(settings) * 1000,
    }
    if (proxy && !proxy.socks && !isForwarded(url, proxy))
      return openProxyAgent({ target: url, proxy }, options, connector, this.network)
    const { default: Pool } = await import('undici/lib/dispatcher/pool.js')
    const connect = connector.forUndici(url, () => connector.connect(url, proxy))
    return new Pool(url.origin, { ...options, connect })
  }
}
