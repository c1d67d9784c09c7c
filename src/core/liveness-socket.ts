/**
 * Tells whether a lock's holder in another container is alive, where its process id means nothing. The holder listens
 * on a Unix socket beside its ticket. Once it is dead the kernel refuses connections there, whichever container asks.
 */
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import net from 'node:net'
import path from 'node:path'
import { systemCode } from './errors.js'

const HOST_NAMESPACE = 'pid:[4026531836]'

/** A socket works only under the kernel and on the mount where it was made, so its name includes a digest of both. */
function socketName(ticket: string): string {
  const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1')
  const digest = createHash('sha256')
    .update(`${boot} ${fs.statSync(path.dirname(ticket)).dev}`)
    .digest('hex')
  return `${path.basename(ticket)}.${digest.slice(0, 8)}`
}

/** A socket's path holds only 107 bytes, so this one goes through a descriptor of the folder. Undefined without /proc. */
function openSocketAddress(ticket: string): { path: string; close(): void } | undefined {
  try {
    const name = socketName(ticket)
    const descriptor = fs.openSync(path.dirname(ticket), 'r')
    return { path: `/proc/self/fd/${descriptor}/${name}`, close: () => fs.closeSync(descriptor) }
  } catch {
    return undefined
  }
}

/**
 * Listens on the ticket's socket, and returns a function that closes it. Does nothing outside a container, or on a
 * file system without sockets.
 */
export function listenOnLivenessSocket(ticket: string, pidNamespace: string): () => void {
  const address = pidNamespace === '' || pidNamespace === HOST_NAMESPACE ? undefined : openSocketAddress(ticket)
  if (address === undefined) return () => {}
  const server = net.createServer((socket) => socket.destroy()).on('error', () => {})
  server.listen({ path: address.path, exclusive: true }).unref()
  return () => {
    server.close()
    address.close()
  }
}

/** True only if the ticket has a socket and it refuses connections, which proves that its holder is dead. */
export async function livenessSocketRefuses(ticket: string): Promise<boolean> {
  const address = openSocketAddress(ticket)
  if (address === undefined) return false
  const socket = net.connect(address.path)
  const refuses = await new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(false)).on('error', (error) => resolve(systemCode(error) === 'ECONNREFUSED'))
  })
  socket.destroy()
  address.close()
  return refuses
}
