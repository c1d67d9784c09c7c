import fs from 'node:fs'
import { expect, test } from 'vitest'
import { buildingWith, listWheels, machineWithIndex, PROGRAMS, wheel } from '../support/compilers.js'
import { application, library, Sandbox, serve } from '../support/index.js'

/** The embedded compiler is real, and the minimum spares it the check. The other is a script that builds anything. */
async function project(source: string) {
  const machine = await machineWithIndex(['0.17.1'], { ZPM_CHECK: undefined })
  const app = machine.box.folder('app', application({ source, fields: '.minimum_zig_version = "0.16.0"' }))
  return { ...machine, app }
}

test('a typo starts no search. Nor does a step that has run ever run again', async () => {
  const { app, server } = await project(PROGRAMS.saying('std.debug.prnt("", .{});'))
  const command = 'b.getInstallStep().dependOn(&b.addSystemCommand(&.{ "sh", "-c", "echo ran >> log" }).step);'
  app.edit('build.zig', 'b.installArtifact', `${command} b.installArtifact`)
  expect((await app.zpm('build')).stderr).not.toContain('note: zpm')
  expect([server.paths, app.read('log')]).toEqual([[], 'ran\n'])

  const { code, stderr } = await app.write({ 'src/main.zig': PROGRAMS.upTo15 }).zpm('build')
  expect(stderr).toMatch(/note: The project compiles with Zig 0.17.1. This build got as far as `run sh`.*again/)
  expect([code, app.read('log')]).toEqual([1, 'ran\nran\n'])
  expect((await app.ok('build')).stdout).toBe('genuine\n')
})

test("a Zig that the machine's SDK breaks is not ruled out", async () => {
  const { app, server } = await project(PROGRAMS.upTo15)
  const zig =
    '#!/bin/sh\n[ "$1" = version ] && echo 0.17.1 && exit\n[ "$1" = build ] || exit 0\necho "error: undefined symbol: _abort" >&2\nexit 1\n'
  listWheels(server, [wheel('0.17.1', '', undefined, { zig, 'lib/std/std.zig': '' })])
  const { stderr } = await app.zpm('build')
  expect(stderr).toContain('note: Zig 0.17.1 could not be tried: this Zig cannot link with the macOS SDK')
  expect(app.read('.zig-cache/zpm/builds/contest.json')).not.toContain('0.17.1')
})

test('a manifest of the old form names zpm migrate', async () => {
  const { app } = await project(PROGRAMS.any)
  app.edit('build.zig.zon', '.app', '"app"')
  expect((await app.zpm('build')).stderr).toMatch(/note: Zig 0.16.0 refuses the old form .* `zpm migrate`/)
})

test('a failed build names the empty submodules of the project and of a package', async () => {
  const box = new Sandbox()
  const modules = (...names: string[]) => names.map((name) => `[submodule "${name}"]\n\tpath = ${name}\n`).join('')
  const p = (await serve()).host(library('p', { files: { '.gitmodules': modules('c/zlib') } }))
  const files = { '.gitmodules': modules('libs/empty', 'libs/full'), 'libs/full/a.c': '' }
  const app = box.folder('app')
  app.commit(application({ dependencies: { p }, files }))
  const env = buildingWith(box, 'exit 1')
  const { stderr } = await app.zpm('build', env)
  expect(stderr).toMatch(/note: The git submodule libs\/empty is empty.*`git submodule update --init --recursive`/)
  expect(stderr).toContain('note: In p 1.0.0, the git submodule c/zlib is empty')
  expect((await app.write({ 'libs/empty/a.c': '' }).zpm('build', env)).stderr).not.toContain('libs/')
})

test('a member whose test step is only a comment is skipped', async () => {
  const box = new Sandbox()
  const repo = box.folder('repo')
  box.folder('repo/a', library('a')).edit('build.zig', /$/, '// b.step("test", "Run the tests");\n')
  await repo.ok('workspace init')
  expect((await repo.ok('test --workspace')).stdout).toContain('it has no test step')
})

async function withScriptThat(action: string) {
  const box = new Sandbox()
  const p = (await serve()).host(library('p'))
  const app = box.folder('app', application({ dependencies: { p } }))
  const folder = `zig-pkg/${p.hash}`
  // As Zig does with a step that it has cached, the stand-in does this once. The pauses let the disk's clock move.
  const env = buildingWith(box, `[ -f once ] || { touch once; sleep 0.05; (cd ${folder}; ${action}); sleep 0.05; }`)
  await app.ok('build', env)
  return { app, env, folder }
}

test('a file that a build writes into a package is no edit', async () => {
  const { app, env, folder } = await withScriptThat('echo 1 > version.h')
  expect((await app.ok('verify')).stderr).toContain(`A build wrote version.h into ${folder}`)
  expect([(await app.ok('build --locked', env)).stderr, app.has(`${folder}/version.h`)]).toEqual(['', true])
  expect((await app.ok('patch p')).stdout).toContain('no edits')
  app.write({ [`${folder}/version.h`]: '2' })
  expect(await app.fails('verify', 'TREE_MODIFIED')).toContain('version.h: added\n')
})

test('a copy of the times of builds vouches for no file', async () => {
  const { app } = await withScriptThat('echo 1 > version.h')
  const times = app.path('.zig-cache/zpm/build-times')
  fs.copyFileSync(times, `${times}.copy`)
  fs.renameSync(`${times}.copy`, times)
  await app.fails('verify', 'TREE_MODIFIED')
})

test('a published file that a build changes is named as such, and restored', async () => {
  const { app, env, folder } = await withScriptThat('echo >> src/root.zig')
  expect(await app.fails('verify', 'TREE_MODIFIED')).toContain('src/root.zig: modified during a build')
  expect((await app.ok('build --locked', env)).stderr).toContain(`Restored ${folder}`)
})
