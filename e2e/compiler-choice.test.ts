import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { application, library, outcomeOf, repositoryRoot, Sandbox, serve, tarGz } from './support/index.js'

function fakeZig(box: Sandbox, version: string) {
  const folder = box.folder(`zig-${version}`, { zig: `#!/bin/sh\n[ "$1" = version ] && echo ${version}\n` })
  fs.chmodSync(folder.path('zig'), 0o755)
  return folder.root
}

test.each([
  ['', undefined, 'embedded 0.16.0', /no zig on PATH/],
  ['', '0.14.1', 'PATH 0.14.1', /on PATH/],
  ['.minimum_zig_version = "0.15.0"', '0.15.2', 'PATH 0.15.2', /meets minimum_zig_version 0\.15\.0/],
  ['.minimum_zig_version = "0.15.0"', '0.14.1', 'embedded 0.16.0', /0\.14\.1\) is too old/],
  ['.minimum_zig_version = "0.17.0"', '0.14.1', 'downloaded 0.17.1', /embedded 0\.16\.0 is too old/],
  ['.zpm = .{ .zig = "0.15.2" }', '0.17.0', 'downloaded 0.15.2', /pins 0\.15\.2/],
  ['.zpm = .{ .zig = "0.16.0" }', '0.17.0', 'embedded 0.16.0', /pins 0\.16\.0/],
])('with `%s` and %s on PATH, the compiler is %s', async (fields, onPath, expected, reason) => {
  const box = new Sandbox()
  const app = box.folder('app', application({ fields }))
  const folders = [`${repositoryRoot}/node_modules/.bin`, ...(onPath ? [fakeZig(box, onPath)] : []), box.env.PATH]
  const which = await app.json('toolchain which', { PATH: folders.join(path.delimiter) })
  expect([`${which.source} ${which.version}`, which.reason]).toEqual([expected, expect.stringMatching(reason)])
  expect(await app.json('toolchain which', { ZPM_ZIG: fakeZig(box, '0.13.0') })).toMatchObject({
    source: 'ZPM_ZIG',
    version: '0.13.0',
  })
})

test('a dependency that needs a newer Zig is named before the compiler starts, and a changed pin is drift', async () => {
  const p = (await serve()).host(library('p', { fields: '.minimum_zig_version = "0.17.0"' }))
  const app = new Sandbox().folder('app', application({ dependencies: { p }, fields: '.zpm = .{ .zig = "0.16.0" }' }))
  expect((await app.ok('build --fetch')).stderr).toContain(
    'warning: p 1.0.0 needs Zig 0.17.0, but the compiler is 0.16.0',
  )
  app.edit('build.zig.zon', '"0.16.0"', '"0.17.0"')
  expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain('.zpm.zig: it is 0.17.0, but the lockfile has 0.16.0')
})

test("a wrong archive in Zig's own cache is removed before it can fail the build", async () => {
  const box = new Sandbox()
  const l = { ...(await serve()).host(library('l')), lazy: true }
  const cache = box.folder('zig', { [`p/${l.hash}.tar.gz`]: tarGz(library('l'), 'too/deep') })
  await box
    .folder('app', application({ dependencies: { l } }))
    .ok(['build', '--fetch', '--global-cache-dir', cache.root])
  expect(cache.has(`p/${l.hash}.tar.gz`)).toBe(false)
})

test('zpm works without the embedded packages', async () => {
  const box = new Sandbox()
  for (const name of ['bin', 'dist', 'package.json'])
    fs.cpSync(path.join(repositoryRoot, name), box.path('zpm', name), { recursive: true })
  const app = box.folder('app', application({ dependencies: { p: (await serve()).host(library('p')) } }))
  const zpm = (...args: string[]) => outcomeOf(app.spawn(process.execPath, [box.path('zpm/bin/zpm.cjs'), ...args]))
  expect((await zpm('install')).code).toBe(0)
  expect((await zpm('toolchain', 'which')).stdout).toContain('the embedded compiler is not installed')
})
