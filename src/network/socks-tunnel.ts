import type { Socket } from 'node:net'
import { messageOf } from '../core/index.js'
import { hostOf, portOf } from './network.js'
import { type ProxyServer, proxyClosed, proxyLoginRefused, tunnelRefused } from './proxy.js'

/** The library cannot turn its own timeout off, so it gets the longest that a timer holds. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** By reply code, from RFC 1928. */
const SOCKS_FAULTS: Record<number, string> = {
  2: 'its rules forbid it',
  3: 'the network is unreachable',
  4: 'the host is unreachable',
  5: 'the connection was refused',
  6: 'it timed out',
}

/** The library's names for the reply codes, from 1 upwards. */
const REPLY_NAMES = [
  'Failure',
  'NotAllowed',
  'NetworkUnreachable',
  'HostUnreachable',
  'ConnectionRefused',
  'TTLExpired',
  'CommandNotSupported',
  'AddressNotSupported',
]

/** The library's errors have no code, only a message. They are not kept as a cause, because they hold the password. */
function socksError(message: string, proxy: ProxyServer, target: URL): Error {
  if (/authentication/i.test(message)) return proxyLoginRefused(proxy.name)
  if (/socket closed/i.test(message)) return proxyClosed()
  if (/invalid socks version/i.test(message)) return tunnelRefused(proxy, target, 'its reply is not SOCKS5', false)
  const code = REPLY_NAMES.findIndex((name) => message.endsWith(` - ${name}`)) + 1
  if (code === 0) return tunnelRefused(proxy, target, message, false)
  return tunnelRefused(proxy, target, SOCKS_FAULTS[code] ?? `SOCKS5 error ${code}`, code !== 2 && code < 7)
}

/** Turns a connection to a SOCKS5 proxy into one to `target`, whose name the proxy resolves. The caller times it out. */
export async function openSocksTunnel(socket: Socket, proxy: ProxyServer, target: URL): Promise<void> {
  const { username = '', password = '' } = proxy.login ?? {}
  const host = hostOf(target)
  // The library would throw this from an event handler, where nothing can catch it.
  if ([username, password, host].some((text) => Buffer.byteLength(text) > 255))
    throw new Error('SOCKS5 takes no name or password over 255 bytes')
  const { SocksClient } = await import('socks')
  if (socket.destroyed) throw socket.errored ?? proxyClosed()
  await SocksClient.createConnection({
    command: 'connect',
    existing_socket: socket,
    proxy: { type: 5, host: hostOf(proxy.url), port: portOf(proxy.url), userId: username, password },
    destination: { host, port: portOf(target) },
    timeout: LONGEST_TIMER_MS,
  }).catch((cause: unknown) => {
    throw socket.errored ?? socksError(messageOf(cause), proxy, target)
  })
}
