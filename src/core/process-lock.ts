import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { listIfPresent, uniqueName } from './files.js'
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
function idSpace(): string {
  const namespace = readProc(() => fs.readlinkSync('/proc/self/ns/pid'))
  return createHash('sha256').update(`${os.hostname()} ${namespace}`).digest('hex').slice(0, 8)
}

/** Tells a process from a zombie, and from a later one with the same id. Empty where there is no /proc. */
function birthOf(pid: number): string {
  const stat = readProc(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'))
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
  return fields[0] === 'Z' ? 'zombie' : (fields[19] ?? '')
}

function isAbandoned(ticket: string, space: string): boolean {
  const [pid, , ticketSpace, birth] = path.basename(ticket).split('-')
  if (ticketSpace === space) {
    if (!isRunning(Number(pid)) || birthOf(Number(pid)) !== birth) return true
    if (birth !== '') return false
  }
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

function dropTicket(ticket: string, optional: boolean | undefined): boolean {
  try {
    fs.mkdirSync(path.dirname(ticket), { recursive: true })
    fs.writeFileSync(ticket, '')
    return true
  } catch (error) {
    if (optional) return false
    throw error
  }
}

function clearAbandoned(ticket: string): void {
  try {
    fs.unlinkSync(ticket)
  } catch {
    // It is gone already, or is another user's. Either way it holds nothing.
  }
}

/**
 * Runs `work` under a lock between processes. Each contender drops a ticket in the folder, and holds the lock if no
 * live ticket conflicts with it. Tickets have unique names, so removing a dead holder's cannot harm a live one.
 */
export async function withProcessLock<T>(request: LockRequest, work: () => Promise<T> | T): Promise<T> {
  const { folder, shared } = request
  const space = idSpace()
  const own = path.join(folder, `${uniqueName()}-${space}-${birthOf(process.pid)}-${shared ? 'shared' : 'exclusive'}`)
  for (let attempt = 1; ; attempt++) {
    if (!dropTicket(own, request.optional)) return work()
    const rivals = listIfPresent(folder)
      .filter((name) => TICKET.test(name))
      .map((name) => path.join(folder, name))
      .filter((ticket) => ticket !== own && !(shared && ticket.endsWith('-shared')))
    const abandoned = rivals.filter((ticket) => isAbandoned(ticket, space))
    for (const ticket of abandoned) clearAbandoned(ticket)
    if (abandoned.length === rivals.length) break
    fs.rmSync(own, { force: true })
    if (attempt === 10) request.onWait()
    await sleep(10 + Math.random() * Math.min(200, attempt * 20))
  }
  const heartbeat = setInterval(() => fs.utimes(own, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref()
  try {
    return await work()
  } finally {
    clearInterval(heartbeat)
    fs.rmSync(own, { force: true })
  }
}
