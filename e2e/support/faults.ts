import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import type { Env, Folder } from './sandbox.js'

export interface Fault {
  /** Which of the matching calls goes wrong, from 1. */
  at?: number
  /** A pattern for the call and its paths, as in `rename <from> <to>`. By default every change to the disk counts. */
  match?: string
  /** The call throws this code. By default the process gets SIGKILL. */
  error?: string
  /** Instead, zpm writes this file before the call, and waits until it is gone. */
  pauseFile?: string
  /** Receives the number of matching calls on exit. */
  countFile?: string
}

/** The variables that make a run of zpm meet this fault. */
export function withFault(fault: Fault): Env {
  const preload = path.join(import.meta.dirname, 'fault-preload.cjs')
  return { NODE_OPTIONS: `--require ${JSON.stringify(preload)}`, TEST_FAULT: JSON.stringify(fault) }
}

/** Runs zpm, and calls `meanwhile` while it stands still before that call. If it makes no such call, that is after its end. */
export async function interrupt(
  folder: Folder,
  command: string,
  fault: Fault,
  meanwhile: () => unknown,
  env: Env = {},
) {
  const pauseFile = folder.path('../paused')
  let hasEnded = false
  const outcome = folder.zpm(command, { ...env, ...withFault({ ...fault, pauseFile }) }).finally(() => {
    hasEnded = true
  })
  while (!hasEnded && !fs.existsSync(pauseFile)) await sleep(5)
  try {
    await meanwhile()
  } finally {
    fs.rmSync(pauseFile, { force: true })
  }
  return outcome
}

/** Distinct numbers from 1 to `total`, the same for the same seed. */
export function seededPoints(seed: string, total: number, count: number): number[] {
  const rank = (point: number): number => createHash('sha256').update(`${seed} ${point}`).digest().readUInt32LE()
  return Array.from({ length: total }, (_, index) => index + 1)
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, count)
}

/** Every path below the folder. Links are not followed. */
export function pathsIn(folder: string): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const inner = path.join(folder, entry.name)
    return entry.isDirectory() ? [inner, ...pathsIn(inner)] : [inner]
  })
}

/** Temporary files, staging folders and lock tickets in a project. */
export function litterIn(project: Folder): string[] {
  return pathsIn(project.root)
    .map((file) => path.relative(project.root, file))
    .filter((file) =>
      /^(?!\.zig-cache).*\.zpm-tmp-|\.zpm\/(staging|pending)|zpm\/(lock\/|journal\/(?!anchor))/.test(file),
    )
}

/** Expects exactly these packages, each with the right content, and no litter. */
export async function expectSound(project: Folder, packages: readonly { hash?: string }[]): Promise<void> {
  expect(litterIn(project)).toEqual([])
  expect(project.tree()).toEqual(packages.map(({ hash }) => hash).sort())
  await project.ok('verify --offline')
}

/** Dates a folder and everything in it back. */
export function age(folder: string, days: number): void {
  const then = new Date(Date.now() - days * 86_400_000)
  for (const file of [folder, ...pathsIn(folder)]) fs.lutimesSync(file, then, then)
}
