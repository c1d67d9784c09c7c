import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { findVersionFile } from './version-file.js'

function found(files: Record<string, string | Buffer>, warnings: string[] = []) {
  const top = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-version-'))
  onTestFinished(() => fs.rmSync(top, { recursive: true }))
  fs.mkdirSync(path.join(top, 'app'))
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(top, name), content)
  return findVersionFile(path.join(top, 'app'), top, (line) => warnings.push(line))?.wanted
}

test.each([
  ['.zigversion', '0.15.2'],
  ['.zigversion', '\ufeff0.15.2\r\n'],
  ['.zigversion', Buffer.from('\ufeff0.15.2\r\n', 'utf16le')],
  ['.zig-version', '# for CI\n\n  v0.15.2  # not 0.16\n'],
  ['build.zig.version', '"0.15.2"\n'],
  ['.tool-versions', 'zls 0.14.0\n# zig 0.13.0\nzig\t0.15.2 0.14.1 # both\r\n'],
  ['mise.toml', '[env]\nzig = "no"\n[tools]\nzls = "0.14"\nzig = "0.15.2" # now\n'],
  ['mise.toml', "tools.zig = ['0.15.2', '0.14.1']"],
  ['.mise.toml', '[tools."core:zig"]\nversion = "0.15.2"\n'],
])('%s with %j names 0.15.2', (name, content) => {
  expect(found({ [name]: content })).toBe('0.15.2')
})

test.each([
  ['.zigversion', '\n'],
  ['.tool-versions', 'nodejs 24.1.0\nzigmod 90\n'],
  ['mise.toml', '[tools\n'],
  ['mise.toml', 'tools = 1'],
])('%s with %j leaves it to the file above', (name, content) => {
  expect(found({ [`app/${name}`]: content, '.zig-version': '0.14.1' })).toBe('0.14.1')
})

test('the nearest file wins, also where it says `system`', () => {
  expect(found({ 'app/mise.toml': 'tools.zig = "0.15"', '.zigversion': '0.14.1' })).toBe('0.15')
  expect(found({ 'app/.tool-versions': 'zig system', '.zigversion': '0.14.1' })).toBeUndefined()
})

test.each([
  ['[tools]\nzig = "0.15.2"\nnode = \n', ['mise.toml has no say in the choice of Zig: line 3 is not valid TOML']],
  ['[tools]\nzig = 0.15\n', ['mise.toml has no say in the choice of Zig: its zig is no version in quotes']],
  ['[tools]\nnode = \n', []],
])('mise.toml with %j gives the warnings %j', (content, expected) => {
  const warnings: string[] = []
  expect([found({ 'app/mise.toml': content }, warnings), warnings]).toEqual([undefined, expected])
})
