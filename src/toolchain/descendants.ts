import { spawn } from 'node:child_process'
import fs from 'node:fs'
import { helperProgram, runHelper } from '../core/index.js'

/** Linux reports times in hundredths of a second on every processor that Node supports. */
const TICKS_PER_SECOND = 100

/** Only on Linux. A process's `seconds` of processor time include those of the children that it has waited for. */
export function processTable(): { pid: number; parent: number; group: number; seconds: number }[] {
  return fs.readdirSync('/proc').flatMap((name) => {
    if (!/^\d+$/.test(name)) return []
    try {
      const stat = fs.readFileSync(`/proc/${name}/stat`, 'latin1')
      const fields = stat
        .slice(stat.lastIndexOf(')') + 2)
        .split(' ')
        .map(Number)
      const seconds = fields.slice(11, 15).reduce((sum, ticks) => sum + ticks, 0) / TICKS_PER_SECOND
      return [{ pid: Number(name), parent: fields[1] ?? 0, group: fields[2] ?? 0, seconds }]
    } catch {
      return []
    }
  })
}

function parentPairs(): [pid: number, parent: number][] {
  if (process.platform !== 'linux') {
    const listing = runHelper('ps', ['-A', '-o', 'pid=', '-o', 'ppid='])?.stdout.toString() ?? ''
    return [...listing.matchAll(/(\d+)\s+(\d+)/g)].map((match) => [Number(match[1]), Number(match[2])])
  }
  return processTable().map(({ pid, parent }) => [pid, parent])
}

/** Sends `signal` to a process and to everything that it started. Zig passes no signal on to its build runner. */
export function signalTree(root: number, signal: NodeJS.Signals): void {
  if (process.platform === 'win32') {
    runHelper('taskkill', ['/pid', String(root), '/t', '/f'])
    return
  }
  const pairs = parentPairs()
  const family = new Set([root])
  for (const member of family) for (const [pid, parent] of pairs) if (parent === member) family.add(pid)
  for (const pid of family) {
    try {
      process.kill(pid, signal)
    } catch {
      // It ended by itself meanwhile.
    }
  }
}

/**
 * Node does not say whether a signal came to zpm alone or to its whole process group. An idle process in the group
 * does, by dying of it. The returned function ends that process, and gives the signal that had reached it, if any.
 */
export function watchGroup(): () => Promise<NodeJS.Signals | null> {
  const cat = process.platform === 'win32' ? undefined : helperProgram('cat', { PATH: process.env.PATH })
  if (!cat) return async () => null
  const witness = spawn('/bin/sh', ['-c', 'ulimit -c 0; exec "$0"', cat.file], {
    env: cat.env,
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  const ended = new Promise<NodeJS.Signals | null>((resolve) => {
    witness.on('error', () => resolve(null)).on('exit', (_, signal) => resolve(signal))
  })
  return () => {
    witness.stdin?.destroy()
    return ended
  }
}
