import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { application, library, Sandbox, serve } from '../support/index.js'
import { Launched } from '../support/launched.js'

const NOBODY = 65534
const AS_NOBODY = ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups']

async function project(buildScript?: string) {
  const [box, server] = [new Sandbox(), await serve()]
  const p = server.host(library('p'))
  const app = new Launched(box.path('app'), { ...box.env, ZIG_GLOBAL_CACHE_DIR: box.path('zig-cache') }, AS_NOBODY)
  app.write({ ...application({ dependencies: { p } }), ...(buildScript && { 'build.zig': buildScript }) })
  fs.chmodSync(path.dirname(box.root), 0o755)
  execFileSync('chown', ['-R', `${NOBODY}:${NOBODY}`, box.root])
  await app.ok('install')
  return { app, p }
}

test("an ordinary user's build may change its copy of a package's file", async () => {
  const { app } = await project(`const std = @import("std");

pub fn build(b: *std.Build) void {
    const copy = b.addWriteFiles().addCopyFile(b.dependency("p", .{}).path("src/root.zig"), "copy.zig");
    const append = b.addSystemCommand(&.{ "sh", "-c", "echo more >> $0" });
    append.addFileArg(copy);
    b.getInstallStep().dependOn(&append.step);
}
`)
  await app.ok('build')
}, 300_000)

test.each([
  ['', 'is no longer needed'],
  ['src', '.zpm/left-'],
])("remove succeeds where root owns a package's folder '%s', and names what is left", async (inner, warning) => {
  const { app, p } = await project()
  execFileSync('chown', ['-R', '0:0', app.path('zig-pkg', p.hash, inner)])
  expect((await app.ok('remove p')).stderr).toContain(warning)
  expect(app.read('build.zig.zon')).not.toContain(p.hash)
  expect((await app.ok('install')).stderr).not.toContain('may not')
})

test('a read-only tree of 0.1.0 is used as it is', async () => {
  const { app } = await project()
  await app.ok('install --link-mode hardlink')
  app.remove('zig-pkg/.zpm/link-mode', 'zig-pkg/.gitignore', '.zig-cache')
  execFileSync('chown', ['-R', '0:0', app.root])
  expect((await app.ok('ci')).stderr).not.toContain('warning')
})
