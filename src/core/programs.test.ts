import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { afterAll, describe, expect, it } from 'vitest'
import { sourceFiles } from '../../scripts/layers.mjs'
import { findProgram, type Host, pathFolders, runHelper, THIS_HOST } from './programs.js'

const top = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-programs-'))
afterAll(() => fs.rmSync(top, { recursive: true }))

/** A new folder with these shell scripts. */
function folderWith(scripts: Record<string, string>): string {
  const folder = fs.mkdtempSync(path.join(top, 'bin-'))
  for (const [name, text] of Object.entries(scripts)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true })
    fs.writeFileSync(path.join(folder, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 })
  }
  return folder
}

describe('runHelper', () => {
  it.each(['', '.', 'bin'])('runs nothing from the current folder for the entry "%s", nor lets the helper', (entry) => {
    const cwd = folderWith(Object.fromEntries(['git', 'ssh', 'bin/git', 'bin/ssh'].map((name) => [name, 'echo bad'])))
    const env = { PATH: `${entry}:${folderWith({ git: 'ssh', ssh: 'echo good' })}` }
    expect(runHelper('git', [], { cwd, env })?.stdout.toString()).toBe('good\n')
    expect(runHelper('git', [], { cwd, env: { PATH: entry } })).toBeUndefined()
  })

  it('is the only way in which the source starts a program by its name', () => {
    const byName = /\b(spawn|spawnSync|execFile|execFileSync|execSync)\(\s*['"`][^/]/
    const files = [...sourceFiles(path.dirname(import.meta.dirname))]
    expect(files.filter(([, text]) => byName.test(text)).map(([file]) => file)).toEqual([])
  })
})

describe('on Windows', () => {
  const host: Host = { ...THIS_HOST, platform: 'win32' }

  it('PATH may have quotes, and its relative entries do not count', () => {
    const Path = String.raw`;.;bin;C:tools;"C:\a;b";C:\Program Files\Git\cmd;\\host\share`
    expect(pathFolders({ Path }, host)).toEqual(['C:\\a;b', 'C:\\Program Files\\Git\\cmd', '\\\\host\\share'])
  })

  it.each(['zig-0.15', 'zig-0.15.exe'])('%s names an .exe', (name) => {
    const PATH = folderWith({ 'zig-0.15': '', 'zig-0.15.exe': '' })
    expect(findProgram(name, { PATH }, { host })).toBe(path.join(PATH, 'zig-0.15.exe'))
  })
})

describe("macOS's own git", () => {
  function gitFound(xcodeSelect: string, after = ''): string | undefined {
    const systemPrograms = folderWith({ git: '', 'xcode-select': xcodeSelect })
    const host: Host = { ...THIS_HOST, platform: 'darwin', systemPrograms }
    return findProgram('git', { PATH: `${systemPrograms}:${after}` }, { host })?.replace(systemPrograms, '/usr/bin')
  }

  it('counts with the developer tools', () => {
    expect(gitFound(`echo ${folderWith({ 'usr/bin/git': '' })}`)).toBe('/usr/bin/git')
  })

  it.each([
    ['were never installed', 'exit 2'],
    ['are gone since an upgrade', `echo ${top}/gone`],
  ])('is passed over if they %s', (_, xcodeSelect) => {
    const other = folderWith({ git: '' })
    expect(gitFound(xcodeSelect)).toBeUndefined()
    expect(gitFound(xcodeSelect, other)).toBe(path.join(other, 'git'))
  })
})
