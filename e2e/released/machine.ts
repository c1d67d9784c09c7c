import fs from 'node:fs'
import path from 'node:path'
import { extract } from 'tar'
import { expect } from 'vitest'
import { type Folder, outcomeOf, Sandbox, serve } from '../support/index.js'
import { HOST } from './hosts.js'
import { ROOT } from './releases.js'

const MADE_BY_BUILDS = ['zig-pkg', 'zig-out', '.zig-cache']

/** A machine with a release's archive unpacked. Its one server logs requests, and has nothing. */
export async function machineFrom(archive: string, readings: unknown) {
  const server = await serve()
  const box = new Sandbox({ ZPM_REWRITES: `${HOST}/=${server.url}/` })
  extract({ file: archive, cwd: box.root, sync: true, preservePaths: true, preserveOwner: false })
  return { box, server, expected: JSON.parse(JSON.stringify(readings).replaceAll(ROOT, box.root)) }
}

/** All that a user would commit: each file's bytes, and each link's target. */
export function filesOf(project: Folder, folder = '.'): Record<string, string> {
  const entries = fs.readdirSync(project.path(folder), { withFileTypes: true })
  return Object.fromEntries(
    entries
      .filter(({ name }) => !MADE_BY_BUILDS.includes(name))
      .flatMap((entry) => {
        const name = path.join(folder, entry.name)
        if (entry.isDirectory()) return Object.entries(filesOf(project, name))
        const file = project.path(name)
        return [[name, entry.isSymbolicLink() ? `-> ${fs.readlinkSync(file)}` : fs.readFileSync(file, 'latin1')]]
      }),
  )
}

/** Runs a program in the folder. Returns all that it printed, which must be something. */
export async function outputOf(folder: Folder, program: string) {
  const { code, stdout, stderr } = await outcomeOf(folder.spawn(folder.path(program), []))
  expect(code, stderr).toBe(0)
  expect(stdout + stderr).not.toBe('')
  return stdout + stderr
}
