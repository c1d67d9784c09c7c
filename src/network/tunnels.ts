import net, { type Socket } from 'node:net'
import { ZpmError } from '../core/index.js'
import { basicAuthorization } from './logins.js'
import { hostOf, portOf } from './network.js'
import { PROXY_HINT, type ProxyServer, proxyLoginRefused } from './proxy.js'
import { isTransientStatus, TransientError } from './retry.js'

const MAX_HEAD_BYTES = 16_384

/** By reply code, from RFC 1928. */
const SOCKS_FAULTS: Record<number, string> = {
  2: 'its rules forbid it',
  3: 'the network is unreachable',
  4: 'the host is unreachable',
  5: 'the connection was refused',
  6: 'it timed out',
}

/** Takes exactly `count` bytes, so that what follows the proxy's reply stays in the socket. */
function take(socket: Socket, count: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const check = (): void => {
      const bytes: Buffer | null = socket.destroyed ? null : socket.read(count)
      if (bytes === null && !socket.destroyed) return
      socket.off('readable', check).off('close', check)
      if (bytes?.length === count) resolve(bytes)
      else reject(socket.errored ?? new TransientError('PROXY_FAILED', 'it closed the connection'))
    }
    socket.on('readable', check).on('close', check)
    check()
  })
}

function refused(proxy: ProxyServer, target: URL, reason: string, transient: boolean): ZpmError {
  const message = `The proxy ${proxy.name} did not connect to ${target.host}: ${reason}`
  return new (transient ? TransientError : ZpmError)('PROXY_FAILED', message, { hint: PROXY_HINT })
}

async function httpTunnel(socket: Socket, proxy: ProxyServer, target: URL): Promise<void> {
  const authority = `${target.hostname}:${portOf(target)}`
  const login = proxy.login ? `Proxy-Authorization: ${basicAuthorization(proxy.login)}\r\n` : ''
  socket.write(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\nUser-Agent: zpm\r\n${login}\r\n`)
  let head = ''
  while (!/\n\r?\n$/.test(head.slice(-3)) && head.length < MAX_HEAD_BYTES)
    head += (await take(socket, 1)).toString('latin1')
  const status = head.length < MAX_HEAD_BYTES ? Number(/^HTTP\/1\.[01] (\d{3})/.exec(head)?.[1]) : undefined
  if (!status) throw refused(proxy, target, 'its reply is not HTTP', false)
  if (status === 407) throw proxyLoginRefused(proxy.name)
  if (status < 200 || status > 299) throw refused(proxy, target, `HTTP ${status}`, isTransientStatus(status))
}

function counted(text: string): number[] {
  const bytes = Buffer.from(text)
  if (bytes.length > 255) throw new Error('SOCKS5 takes no name or password over 255 bytes')
  return [bytes.length, ...bytes]
}

/** Written here because undici's SOCKS agent prints a warning and has fixed timeouts. The proxy resolves the name. */
async function socksTunnel(socket: Socket, proxy: ProxyServer, target: URL): Promise<void> {
  const ask = (bytes: number[], replyLength: number): Promise<Buffer> => {
    socket.write(Buffer.from(bytes))
    return take(socket, replyLength)
  }
  const { login } = proxy
  const [version, method] = await ask(login ? [5, 2, 0, 2] : [5, 1, 0], 2)
  if (version !== 5) throw refused(proxy, target, 'its reply is not SOCKS5', false)
  if (method === 2 && login) {
    const [, failure] = await ask([1, ...counted(login.username), ...counted(login.password)], 2)
    if (failure !== 0) throw proxyLoginRefused(proxy.name)
  } else if (method !== 0) throw proxyLoginRefused(proxy.name)
  const [host, port] = [hostOf(target), portOf(target)]
  const address = net.isIPv4(host) ? [1, ...host.split('.').map(Number)] : [3, ...counted(host)]
  const [, code = 1, , kind, length = 0] = await ask([5, 1, 0, ...address, port >> 8, port & 0xff], 5)
  if (code !== 0) throw refused(proxy, target, SOCKS_FAULTS[code] ?? `SOCKS5 error ${code}`, code !== 2 && code < 7)
  // The rest of the address that the proxy bound, and its port.
  await take(socket, (kind === 1 ? 3 : kind === 4 ? 15 : length) + 2)
}

/** Turns a connection to `proxy` into one to `target`. */
export function openTunnel(socket: Socket, proxy: ProxyServer, target: URL): Promise<void> {
  return (proxy.socks ? socksTunnel : httpTunnel)(socket, proxy, target)
}
