import { once } from 'node:events'
import net, { type Socket } from 'node:net'
import type { buildConnector } from 'undici'
import { ZpmError } from '../core/index.js'
import type { Authorities } from './certificates.js'
import { dial } from './dial.js'
import { connectionError, handshakeError, idleError } from './faults.js'
import { hostOf, idleSeconds, type Network, portOf } from './network.js'
import { withUnoptimizedParser } from './parser-compilation.js'
import { type ProxyServer, proxyError } from './proxy.js'
import { TransientError } from './retry.js'
import { openSocksTunnel } from './socks-tunnel.js'

function cancelled(): ZpmError {
  return new ZpmError('FETCH_FAILED', 'The connection was cancelled')
}

/** Opens sockets to origins and proxies, with TLS where their URLs ask for it. */
export class Connector {
  private readonly opening = new Set<AbortController>()

  constructor(
    private readonly network: Network,
    readonly authorities: Authorities,
  ) {}

  /** A socket for requests to `target`: direct, through a SOCKS proxy, or to the HTTP proxy that forwards them. */
  async connect(target: URL, proxy: ProxyServer | undefined): Promise<Socket> {
    if (proxy === undefined) return this.secure(await this.dial(target), target)
    const socket = await this.connectToProxy(proxy)
    if (!proxy.socks) return socket
    await this.step(socket, target, openSocksTunnel(socket, proxy, target)).catch((cause: unknown) => {
      throw proxyError(cause, proxy)
    })
    return this.secure(socket, target)
  }

  async connectToProxy(proxy: ProxyServer): Promise<Socket> {
    try {
      return await this.secure(await this.dial(proxy.url), proxy.url)
    } catch (cause) {
      throw proxyError(cause, proxy)
    }
  }

  /** Wraps `open` as the `connect` option of an undici pool. */
  forUndici(target: URL, open: () => Promise<Socket>): buildConnector.connector {
    return (_options, done) => {
      open().then(
        (socket) => withUnoptimizedParser(() => done(null, socket)),
        (cause: unknown) => done(connectionError(cause, target, this.network.settings), null),
      )
    }
  }

  /** Ends the connections that are still being made. */
  close(): void {
    for (const stop of this.opening) stop.abort(cancelled())
  }

  /** Runs one step of connecting. Its signal ends it at the idle timeout, or when zpm stops. */
  private async bounded<T>(url: URL, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const { settings, signal } = this.network
    const stop = new AbortController()
    const cancel = (): void => stop.abort(cancelled())
    const giveUp = (): void => stop.abort(idleError(settings, `while connecting to ${url.host}`))
    const timer = settings.idle_timeout > 0 ? setTimeout(giveUp, idleSeconds(settings) * 1000) : undefined
    this.opening.add(stop)
    signal.addEventListener('abort', cancel)
    try {
      const done = work(stop.signal)
      if (signal.aborted) cancel()
      return await done
    } finally {
      clearTimeout(timer)
      signal.removeEventListener('abort', cancel)
      this.opening.delete(stop)
    }
  }

  /** Waits for a handshake on `socket`, which does not outlive a failure. */
  private step(socket: Socket, url: URL, done: Promise<unknown>): Promise<Socket> {
    // Keeps an error between two steps from being unhandled. The next step finds the socket destroyed.
    socket.on('error', () => {})
    return this.bounded(url, async (signal) => {
      signal.addEventListener('abort', () => socket.destroy(signal.reason))
      try {
        await done
        return socket
      } catch (error) {
        socket.destroy()
        throw error
      }
    })
  }

  private dial(url: URL): Promise<Socket> {
    return this.bounded(url, (signal) => dial(hostOf(url), portOf(url), signal))
  }

  private async secure(plain: Socket, url: URL): Promise<Socket> {
    if (url.protocol !== 'https:') return plain
    try {
      const { default: tls } = await import('node:tls')
      const secureContext = await this.authorities.secureContext()
      if (plain.destroyed) throw new TransientError('FETCH_FAILED', `${url.host} closed the connection`)
      const host = hostOf(url)
      const servername = net.isIP(host) ? undefined : host
      const socket = tls.connect({ socket: plain, host, servername, secureContext, ALPNProtocols: ['http/1.1'] })
      return await this.step(socket, url, once(socket, 'secureConnect'))
    } catch (cause) {
      plain.destroy()
      throw handshakeError(cause, url)
    }
  }
}
