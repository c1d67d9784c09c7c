import dns from 'node:dns'
import net, { type Socket } from 'node:net'
import { systemCode } from '../core/index.js'
import { isTransientCause } from './faults.js'

/** How long an address has to itself before the next one is tried beside it. From RFC 8305. */
const HEAD_START_MS = 250

/** What dialling needs of the system. */
export interface Dialer {
  addressesOf(host: string): Promise<string[]>
  open(address: string, port: number): Socket
}

const SYSTEM: Dialer = {
  async addressesOf(host) {
    const hints = process.platform === 'win32' ? 0 : dns.ADDRCONFIG
    return (await dns.promises.lookup(host, { all: true, hints })).map(({ address }) => address)
  },
  open: (host, port) => net.connect({ host, port, noDelay: true }),
}

/** The resolver's first address, and then IPv4 and IPv6 by turns. */
function alternating(addresses: string[]): string[] {
  const isLikeFirst = (address: string): boolean => net.isIP(address) === net.isIP(addresses[0] ?? '')
  const [first, other] = [addresses.filter(isLikeFirst), addresses.filter((address) => !isLikeFirst(address))]
  return addresses.flatMap((_, at) => [first[at] ?? [], other[at] ?? []].flat())
}

/** A family that this machine lacks fails for good, which must not hide that another is worth a retry. */
function together(errors: Error[]): Error {
  return Object.assign(new AggregateError(errors), { code: systemCode(errors.find(isTransientCause) ?? errors[0]) })
}

/**
 * The first of a host's addresses to answer. Node's own way ends each attempt when it starts the next, so it never
 * connects where a round trip takes longer than the head start. Here the attempts go on side by side.
 */
export function dial(host: string, port: number, signal: AbortSignal, dialer = SYSTEM): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const pending = new Set<Socket>()
    const errors: Error[] = []
    let timer: NodeJS.Timeout | undefined
    const finish = (): void => {
      clearTimeout(timer)
      signal.removeEventListener('abort', cancel)
      for (const socket of pending) socket.destroy()
      pending.clear()
    }
    const fail = (error: unknown): void => {
      finish()
      reject(error)
    }
    const cancel = (): void => fail(signal.reason)
    const tryNext = (addresses: string[]): void => {
      clearTimeout(timer)
      const address = signal.aborted ? undefined : addresses.shift()
      if (address === undefined) {
        if (pending.size === 0) fail(together(errors))
        return
      }
      const socket = dialer.open(address, port)
      pending.add(socket)
      socket.once('connect', () => {
        pending.delete(socket)
        finish()
        resolve(socket)
      })
      // The listener stays, so that an error before the socket's next use is not unhandled.
      socket.on('error', (error) => {
        if (!pending.delete(socket)) return
        errors.push(error)
        tryNext(addresses)
      })
      timer = setTimeout(tryNext, HEAD_START_MS, addresses)
    }
    if (signal.aborted) return cancel()
    signal.addEventListener('abort', cancel)
    const found = net.isIP(host) ? Promise.resolve([host]) : dialer.addressesOf(host)
    found.then(alternating).then(tryNext).catch(fail)
  })
}
