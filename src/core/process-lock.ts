import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { listIfPresent, removeFile, uniqueName } from './files.js'
import { unrecorded } from './inputs.js'
import { listenOnLivenessSocket, livenessSocketRefuses } from './liveness-socket.js'
import { isRunning } from './processes.js'

const HEARTBEAT_MS = 2000
const STALE_AFTER_MS = 60_000
/** A file manager or a sync tool may put files of its own among the tickets. */
const TICKET = /^\d+-.*-(shared|exclusive)$/

function readProc(read: () => string): string {
  try {
    return read()
  } catch {
    return ''
  }
}

/** Identifies the host and, on Linux, the container. Process ids can be compared only within one such scope. */
function pidScope(namespace: string): string {
  return createHash('sha256').update(`${os.hostname()} ${namespace}`).digest('hex').slice(0, 8)
}

/** Tells a process from a later one with the same id. It is `zombie` for a zombie, and empty where there is no /proc. */
function startTimeOf(pid: number): string {
  const stat = readProc(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'))
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
  return fields[0] === 'Z' ? 'zombie' : (fields[19] ?? '')
}

/** Whether the ticket's process is dead: by its id if that can be checked, else by its socket, else by its heartbeat. */
async function isStale(ticket: string, scope: string): Promise<boolean> {
  const [pid, , ticketScope, startTime] = path.basename(ticket).split('-')
  if (ticketScope === scope) {
    if (!isRunning(Number(pid)) || startTimeOf(Number(pid)) !== startTime) return true
    if (startTime !== '') return false
  }
  if (await livenessSocketRefuses(ticket)) return true
  return Date.now() - (fs.statSync(ticket, { throwIfNoEntry: false })?.mtimeMs ?? 0) > STALE_AFTER_MS
}

const ownNamespace = (): string => readProc(() => fs.readlinkSync('/proc/self/ns/pid'))

/** Whether the process that got this ticket from `withProcessLock` still has its lock. */
export async function isHeld(ticket: string): Promise<boolean> {
  return fs.existsSync(ticket) && !(await isStale(ticket, pidScope(ownNamespace())))
}

export interface LockRequest {
  folder: string
  /** Any number of processes can hold a shared lock at once, while none holds it exclusively. */
  shared?: boolean
  /** Go on without the lock if the folder cannot be written, as in a read-only cache. */
  optional?: boolean
  onWait(): void
}

/** Writes the ticket file and returns a function that removes it. Undefined if an optional one cannot be written. */
function createTicket(ticket: string, namespace: string, optional: boolean | undefined): (() => void) | undefined {
  let closeSocket = (): void => {}
  try {
    fs.mkdirSync(path.dirname(ticket), { recursive: true })
    // Before the ticket is written: a socket that is bound but not yet listening refuses connections, like a dead one.
    closeSocket = listenOnLivenessSocket(ticket, namespace)
    fs.writeFileSync(ticket, '')
  } catch (error) {
    closeSocket()
    if (optional) return undefined
    throw error
  }
  const heartbeat = setInterval(() => fs.utimes(ticket, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref()
  return () => {
    clearInterval(heartbeat)
    removeFile(ticket)
    closeSocket()
  }
}

/** Removes the ticket and its liveness socket, whose name starts with the ticket's. */
function removeStale(ticket: string): void {
  const { dir, base } = path.parse(ticket)
  try {
    for (const name of fs.readdirSync(dir)) if (name.startsWith(base)) fs.unlinkSync(path.join(dir, name))
  } catch {
    // It is gone already, or is another user's. Either way it does not hold the lock.
  }
}

/** Whether no live process has a ticket that conflicts with `own`. Removes the stale tickets that it meets. */
async function hasNoConflict(own: string, scope: string): Promise<boolean> {
  const folder = path.dirname(own)
  const conflicting = unrecorded(() => listIfPresent(folder))
    .filter((name) => TICKET.test(name))
    .map((name) => path.join(folder, name))
    .filter((ticket) => ticket !== own && !(own.endsWith('-shared') && ticket.endsWith('-shared')))
  for (const ticket of conflicting) {
    if (!(await isStale(ticket, scope))) return false
    removeStale(ticket)
  }
  return true
}

/**
 * Runs `work` under a lock between processes. Each process writes a ticket file in the folder, and holds the lock if
 * no live ticket conflicts with it. Tickets have unique names, so removing a dead holder's cannot harm a live one.
 */
export async function withProcessLock<T>(request: LockRequest, work: (ticket: string) => Promise<T> | T): Promise<T> {
  const { folder, shared } = request
  const namespace = ownNamespace()
  const scope = pidScope(namespace)
  for (let attempt = 1; ; attempt++) {
    const own = path.join(
      folder,
      `${uniqueName()}-${scope}-${startTimeOf(process.pid)}-${shared ? 'shared' : 'exclusive'}`,
    )
    const release = createTicket(own, namespace, request.optional)
    if (release === undefined) return work(own)
    try {
      if (await hasNoConflict(own, scope)) return await work(own)
    } finally {
      release()
    }
    if (attempt === 10) request.onWait()
    await sleep(10 + Math.random() * Math.min(200, attempt * 20))
  }
}
