import fs from 'node:fs'
import path from 'node:path'
import { expect } from 'vitest'
import type { Env, Folder } from './sandbox.js'

export interface Fault {
  /** Which of the matching calls goes wrong, from 1. */
  at?: number
  /** A pattern for the call and its paths, as in `rename <from> <to>`. By default every change to the disk counts. */
  match?: string
  /** The call throws this code. By default the process gets SIGKILL. */
  error?: string
  /** Receives the number of matching calls on exit. */
  countFile?: string
}

/** The variables that make a run of zpm meet this fault. */
export function withFault(fault: Fault): Env {
  const preload = path.join(import.meta.dirname, 'fault-preload.cjs')
  return { NODE_OPTIONS: `--require ${JSON.stringify(preload)}`, TEST_FAULT: JSON.stringify(fault) }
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
    .filter((file) => /^(?!\.zig-cache).*\.zpm-tmp-|\.zpm\/(staging|pending)|zpm\/lock\//.test(file))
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
