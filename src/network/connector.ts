import { once } from 'node:events'
import net, { type Socket } from 'node:net'
import type { SecureContext } from 'node:tls'
import type { buildConnector } from 'undici'
import { ZpmError } from '../core/index.js'
import { trustedCertificates } from './certificates.js'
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
  private context: Promise<SecureContext> | undefined
  private readonly opening = new Set<Socket>()

  constructor(private readonly network: Network) {}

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

  /** Holds every certificate authority that zpm trusts. */
  async secureContext(): Promise<SecureContext> {
    const { default: tls } = await import('node:tls')
    this.context ??= trustedCertificates(this.network).then((ca) => tls.createSecureContext({ ca }))
    return this.context
  }

  /** Ends the connections that are still being made. */
  close(): void {
    for (const socket of this.opening) socket.destroy(cancelled())
  }

  /** Waits for one step of connecting, for as long as the idle timeout. The socket does not outlive a failure. */
  private async step(socket: Socket, url: URL, done: Promise<unknown>): Promise<Socket> {
    const { settings, signal } = this.network
    const cancel = (): Socket => socket.destroy(cancelled())
    const giveUp = (): Socket => socket.destroy(idleError(settings, `while connecting to ${url.host}`))
    const timer = settings.idle_timeout > 0 ? setTimeout(giveUp, idleSeconds(settings) * 1000) : undefined
    // Keeps an error between two steps from being unhandled. The next step finds the socket destroyed.
    socket.on('error', () => {})
    this.opening.add(socket)
    signal.addEventListener('abort', cancel)
    if (signal.aborted) cancel()
    try {
      await done
      return socket
    } catch (error) {
      socket.destroy()
      throw error
    } finally {
      clearTimeout(timer)
      signal.removeEventListener('abort', cancel)
      this.opening.delete(socket)
    }
  }

  private async dial(url: URL): Promise<Socket> {
    const socket = net.connect({ host: hostOf(url), port: portOf(url), noDelay: true })
    return this.step(socket, url, once(socket, 'connect'))
  }

  private async secure(plain: Socket, url: URL): Promise<Socket> {
    if (url.protocol !== 'https:') return plain
    try {
      const { default: tls } = await import('node:tls')
      const secureContext = await this.secureContext()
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
