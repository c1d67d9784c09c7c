import { type ChildProcess, execFileSync } from 'node:child_process'
import { outcomeOf } from '../e2e/support/index.js'

export interface Contestant {
  /** Not timed. */
  prepare?(): void
  start(): ChildProcess
}

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1]

export async function timeOnce({ prepare, start }: Contestant) {
  if (prepare) {
    prepare()
    // Otherwise each run would pay for writing out the files of the one before.
    execFileSync('sync')
  }
  const began = performance.now()
  const { code, stderr } = await outcomeOf(start())
  if (code !== 0) throw new Error(`A benchmarked command failed:\n${stderr}`)
  return performance.now() - began
}

/** Runs the contestants in turn, after one round to warm up. Returns each round's times, in milliseconds. */
export async function race(rounds: number, ...contestants: Contestant[]) {
  const times: number[][] = []
  for (let round = 0; round <= rounds; round++) {
    const row: number[] = []
    for (const contestant of contestants) row.push(await timeOnce(contestant))
    if (round > 0) times.push(row)
  }
  return times
}

/** The median of the rounds' own ratios, so that a slow moment of the machine touches both sides alike. */
export function compare(times: number[][]) {
  const [ours, theirs] = [0, 1].map((side) => Math.round(median(times.map((row) => row[side]))))
  return `${median(times.map(([a, b]) => a / b)).toFixed(2)} (${ours} ms against ${theirs} ms)`
}
