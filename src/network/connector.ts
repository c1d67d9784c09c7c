import { once } from 'node:events'
import net, { type Socket } from 'node:net'
import type { SecureContext } from 'node:tls'
import { hasCode, ZpmError } from '../core/index.js'
import { trustedCertificates } from './certificates.js'
import { handshakeError, idleError, isTransientCause, wordsOf } from './faults.js'
import { hostOf, idleSeconds, type Network, portOf } from './network.js'
import { PROXY_HINT, type ProxyServer } from './proxy.js'
import { TransientError } from './retry.js'
import { openTunnel } from './tunnels.js'

/** Whether requests go to the proxy as they are, with the whole URL as their path, instead of through a tunnel. */
export function isForwarded(target: URL, proxy: ProxyServer | undefined): proxy is ProxyServer {
  return proxy !== undefined && !proxy.socks && target.protocol === 'http:'
}

function cancelled(): ZpmError {
  return new ZpmError('FETCH_FAILED', 'The connection was cancelled')
}

function proxyError(cause: unknown, proxy: ProxyServer): unknown {
  if (hasCode(cause, 'TLS_FAILED', 'CONFIG_INVALID') || (hasCode(cause, 'PROXY_FAILED') && cause.hint)) return cause
  const message = `Cannot use the proxy ${proxy.name}: ${wordsOf(cause)}`
  return new (isTransientCause(cause) ? TransientError : ZpmError)('PROXY_FAILED', message, { hint: PROXY_HINT, cause })
}

/** Opens sockets: direct or through a proxy, with TLS to the proxy and to the origin as their URLs ask. */
export class Connector {
  private context: Promise<SecureContext> | undefined
  private readonly opening = new Set<Socket>()

  constructor(private readonly network: Network) {}

  async connect(target: URL, proxy: ProxyServer | undefined): Promise<Socket> {
    if (proxy === undefined) return this.secure(await this.dial(target), target)
    let socket: Socket
    try {
      socket = await this.secure(await this.dial(proxy.url), proxy.url)
      if (!isForwarded(target, proxy)) await this.step(socket, target, openTunnel(socket, proxy, target))
    } catch (cause) {
      throw proxyError(cause, proxy)
    }
    return this.secure(socket, target)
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
    // An error between two steps is met by the next one.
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
      this.context ??= trustedCertificates(this.network).then((ca) => tls.createSecureContext({ ca }))
      const secureContext = await this.context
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
