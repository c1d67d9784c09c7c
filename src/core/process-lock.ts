import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { listIfPresent, uniqueName } from './files.js'
import { unrecorded } from './inputs.js'
import { isBeaconOut, lightBeacon } from './lock-beacon.js'
import { isRunning } from './processes.js'

const HEARTBEAT_MS = 2000
const SILENCE_MS = 60_000
/** A file manager or a sync tool may put files of its own among the tickets. */
const TICKET = /^\d+-.*-(shared|exclusive)$/

function readProc(read: () => string): string {
  try {
    return read()
  } catch {
    return ''
  }
}

/** Process ids compare only within one host and, on Linux, one container. */
function idSpace(namespace: string): string {
  return createHash('sha256').update(`${os.hostname()} ${namespace}`).digest('hex').slice(0, 8)
}

/** Tells a process from a zombie, and from a later one with the same id. Empty where there is no /proc. */
function birthOf(pid: number): string {
  const stat = readProc(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'))
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
  return fields[0] === 'Z' ? 'zombie' : (fields[19] ?? '')
}

async function isAbandoned(ticket: string, space: string): Promise<boolean> {
  const [pid, , ticketSpace, birth] = path.basename(ticket).split('-')
  if (ticketSpace === space) {
    if (!isRunning(Number(pid)) || birthOf(Number(pid)) !== birth) return true
    if (birth !== '') return false
  }
  if (await isBeaconOut(ticket)) return true
  return Date.now() - (fs.statSync(ticket, { throwIfNoEntry: false })?.mtimeMs ?? 0) > SILENCE_MS
}

export interface LockRequest {
  folder: string
  /** Shared holders keep out only an exclusive one. */
  shared?: boolean
  /** Go on without the lock if the folder cannot be written, as in a read-only cache. */
  optional?: boolean
  onWait(): void
}

/** Returns what takes the ticket back, or undefined if an optional one cannot be written. */
function dropTicket(ticket: string, namespace: string, optional: boolean | undefined): (() => void) | undefined {
  let putOutBeacon = (): void => {}
  try {
    fs.mkdirSync(path.dirname(ticket), { recursive: true })
    // First, because a beacon that is still being lit looks like one that is out.
    putOutBeacon = lightBeacon(ticket, namespace)
    fs.writeFileSync(ticket, '')
  } catch (error) {
    putOutBeacon()
    if (optional) return undefined
    throw error
  }
  const heartbeat = setInterval(() => fs.utimes(ticket, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref()
  return () => {
    clearInterval(heartbeat)
    fs.rmSync(ticket, { force: true })
    putOutBeacon()
  }
}

/** Removes its beacon too, whose name starts with the ticket's. */
function clearAbandoned(ticket: string): void {
  const { dir, base } = path.parse(ticket)
  try {
    for (const name of fs.readdirSync(dir)) if (name.startsWith(base)) fs.unlinkSync(path.join(dir, name))
  } catch {
    // It is gone already, or is another user's. Either way it holds nothing.
  }
}

/** Clears away the tickets of the dead. */
async function hasNoRival(own: string, space: string): Promise<boolean> {
  const folder = path.dirname(own)
  const rivals = unrecorded(() => listIfPresent(folder))
    .filter((name) => TICKET.test(name))
    .map((name) => path.join(folder, name))
    .filter((ticket) => ticket !== own && !(own.endsWith('-shared') && ticket.endsWith('-shared')))
  for (const ticket of rivals) {
    if (!(await isAbandoned(ticket, space))) return false
    clearAbandoned(ticket)
  }
  return true
}

/**
 * Runs `work` under a lock between processes. Each contender drops a ticket in the folder, and holds the lock if no
 * live ticket conflicts with it. Tickets have unique names, so removing a dead holder's cannot harm a live one.
 */
export async function withProcessLock<T>(request: LockRequest, work: () => Promise<T> | T): Promise<T> {
  const { folder, shared } = request
  const namespace = readProc(() => fs.readlinkSync('/proc/self/ns/pid'))
  const space = idSpace(namespace)
  for (let attempt = 1; ; attempt++) {
    const own = path.join(folder, `${uniqueName()}-${space}-${birthOf(process.pid)}-${shared ? 'shared' : 'exclusive'}`)
    const takeBack = dropTicket(own, namespace, request.optional)
    if (takeBack === undefined) return work()
    try {
      if (await hasNoRival(own, space)) return await work()
    } finally {
      takeBack()
    }
    if (attempt === 10) request.onWait()
    await sleep(10 + Math.random() * Math.min(200, attempt * 20))
  }
}
