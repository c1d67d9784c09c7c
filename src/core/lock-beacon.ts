/**
 * A process id means nothing outside its container. So a process in a container listens on a socket beside its lock
 * ticket, and once it is dead the kernel refuses connections there, whichever container asks.
 */
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import net from 'node:net'
import path from 'node:path'
import { systemCode } from './errors.js'

const HOST_NAMESPACE = 'pid:[4026531836]'

/** A socket answers only under the kernel, and on the mount, where it was made. Its name says which those are. */
function beaconName(ticket: string): string {
  const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1')
  const place = createHash('sha256')
    .update(`${boot} ${fs.statSync(path.dirname(ticket)).dev}`)
    .digest('hex')
  return `${path.basename(ticket)}.${place.slice(0, 8)}`
}

/** A socket's path holds only 107 bytes, so its folder is reached through a descriptor. Undefined if that cannot be. */
function openBeacon(ticket: string): { address: string; close(): void } | undefined {
  try {
    const name = beaconName(ticket)
    const descriptor = fs.openSync(path.dirname(ticket), 'r')
    return { address: `/proc/self/fd/${descriptor}/${name}`, close: () => fs.closeSync(descriptor) }
  } catch {
    return undefined
  }
}

/** Returns what puts the beacon out. Outside a container, or on a disk without sockets, there is none. */
export function lightBeacon(ticket: string, pidNamespace: string): () => void {
  const beacon = pidNamespace === '' || pidNamespace === HOST_NAMESPACE ? undefined : openBeacon(ticket)
  if (beacon === undefined) return () => {}
  const server = net.createServer((socket) => socket.destroy()).on('error', () => {})
  server.listen({ path: beacon.address, exclusive: true }).unref()
  return () => {
    server.close()
    beacon.close()
  }
}

/** True only if the ticket's holder lit a beacon, and is certainly dead. */
export async function isBeaconOut(ticket: string): Promise<boolean> {
  const beacon = openBeacon(ticket)
  if (beacon === undefined) return false
  const socket = net.connect(beacon.address)
  const isOut = await new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(false)).on('error', (error) => resolve(systemCode(error) === 'ECONNREFUSED'))
  })
  socket.destroy()
  beacon.close()
  return isOut
}
