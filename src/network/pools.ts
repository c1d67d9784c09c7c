import type { Dispatcher, Pool } from 'undici'
import { type Limiter, limiter, memoized } from '../core/index.js'
import { Connector, isForwarded } from './connector.js'
import { connectionError } from './faults.js'
import { basicAuthorization } from './logins.js'
import { idleSeconds, type Network } from './network.js'
import { withUnoptimizedParser } from './parser-compilation.js'
import { type ProxyServer, proxyFor, proxyLoginRefused } from './proxy.js'

export interface Hop {
  url: URL
  method: string
  headers: Record<string, string>
  body: AsyncIterable<Buffer> | undefined
}

/** Sends single requests over kept connections, at most `connections_per_host` to an origin. */
export class Pools {
  private readonly pools = new Map<string, Promise<Pool>>()
  private readonly turns = new Map<string, Limiter>()
  private readonly connector: Connector

  constructor(private readonly network: Network) {
    this.connector = new Connector(network)
  }

  /** The connection is held until `read` ends, and what it leaves of the body is dropped. */
  send<T>(hop: Hop, read: (reply: Dispatcher.ResponseData) => Promise<T>): Promise<T> {
    const { settings, signal } = this.network
    const { url } = hop
    const inTurn = memoized(this.turns, url.origin, () => limiter(settings.connections_per_host))
    return inTurn(async () => {
      const proxy = proxyFor(url, this.network)
      const forwarder = isForwarded(url, proxy) ? proxy : undefined
      const login = forwarder?.login && { 'proxy-authorization': basicAuthorization(forwarder.login) }
      const { default: request } = await import('undici/lib/api/api-request.js')
      const pool = await memoized(this.pools, url.origin, () => this.open(url, proxy))
      const reply = await request
        .call(pool, {
          path: (forwarder ? url.origin : '') + url.pathname + url.search,
          method: hop.method,
          headers: { ...hop.headers, ...login },
          // undici takes any async iterable, though its types do not say so.
          body: hop.body as Dispatcher.RequestOptions['body'],
          signal,
        })
        .catch((cause: unknown) => {
          throw connectionError(cause, url, settings)
        })
      reply.body.on('error', () => {})
      try {
        if (reply.statusCode === 407 && forwarder) throw proxyLoginRefused(forwarder.name)
        return await read(reply)
      } finally {
        reply.body.destroy()
      }
    })
  }

  async close(): Promise<void> {
    this.connector.close()
    await Promise.all([...this.pools.values()].map(async (pool) => (await pool).destroy()))
  }

  private async open(url: URL, proxy: ProxyServer | undefined): Promise<Pool> {
    const { settings } = this.network
    const { default: OriginPool } = await import('undici/lib/dispatcher/pool.js')
    return new OriginPool(url.origin, {
      connections: Math.max(1, settings.connections_per_host),
      headersTimeout: idleSeconds(settings) * 1000,
      bodyTimeout: idleSeconds(settings) * 1000,
      connect: (_options, done) => {
        this.connector.connect(url, proxy).then(
          (socket) => withUnoptimizedParser(() => done(null, socket)),
          (cause: unknown) => done(connectionError(cause, url, settings), null),
        )
      },
    })
  }
}
