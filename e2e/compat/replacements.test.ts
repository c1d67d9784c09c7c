import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  application,
  CROSSING,
  library,
  MAKER,
  outcomeOf,
  printing,
  Sandbox,
  serve,
  TAKER,
  VECTOR,
  zpmBin,
} from '../support/index.js'
import { generating, VISITING_SCRIPT } from '../support/links.js'
import { constants, mend } from '../support/patches.js'
import { ShimBox } from '../support/shims.js'
import { compilers, installCompilers, VERSIONS } from './installed.js'

beforeAll(installCompilers)

describe.each(VERSIONS)('Zig %s', (version) => {
  const isOld = version < '0.16'
  const machine = () => new Sandbox({ ZPM_ZIG: compilers.get(version) })

  test('a linked library with new dependencies, between locked builds', async () => {
    const [box, server] = [machine(), await serve()]
    const dependencies = { vec: server.host(library('vec')) }
    const app = box.folder('app', application({ dependencies, source: printing('@import("vec").version') }))
    await app.ok('install')
    box.folder('near', library('near', { version: '3.0.0' }))
    const own = { extra: server.host(library('extra', { version: '2.0.0' })), near: { path: '../near' } }
    const source = 'pub const version = @import("extra").version ++ " " ++ @import("near").version;\n'
    const lib = box.folder('vec', generating('vec', { dependencies: own, source }))
    await app.ok('link ../vec')
    expect((await app.ok('run')).stderr).toContain('\n2.0.0 3.0.0\n')
    expect((await app.ok('run --locked')).stderr).toBe('1.0.0\n')
    lib.edit('src/root.zig', '" "', '"+"')
    expect((await app.ok('run')).stderr).toContain('\n2.0.0+3.0.0\n')
  })

  test.runIf(isOld)('zig build through the shim sees an override, and a step may start the shim', async () => {
    const [box, server] = [new ShimBox({ ZPM_ZIG: compilers.get(version) }), await serve()]
    const script = `pub fn build(b: *@import("std").Build) void {
        if (b.dependency("vec", .{}).builder.modules.get("own") == null) @panic("not the override");
        b.default_step.dependOn(&b.addSystemCommand(&.{ "zig", "version" }).step);
    }`
    box.folder('mine', library('vec', { module: 'own' }))
    const [dependencies, fields] = [
      { vec: server.host(library('vec')) },
      '.zpm = .{ .overrides = .{ .vec = "../mine" } }',
    ]
    const app = box.folder('app', { ...application({ dependencies, fields }), 'build.zig': script })
    await box.ok('shim install')
    expect(await box.sh('zig build', app)).toMatchObject({ code: 0, stdout: `${version}\n` })
  })

  test('a step works in and copies from a package: as published, as an override by a folder, and linked', async () => {
    const [box, server] = [machine(), await serve()]
    const vec = (text: string) => ({ ...library('vec', { paths: [''] }), 'top.txt': text, 'src/deep.txt': text })
    const dependencies = { vec: server.host(vec('published')) }
    const app = box.folder('app', { ...application({ dependencies }), 'build.zig': VISITING_SCRIPT, 'own.txt': 'own ' })
    const builds = async (text: string, command = 'build') => {
      await app.ok(command)
      for (const name of ['top', 'src']) expect(app.read(`zig-out/${name}`)).toBe(`made own ${text}`)
      for (const name of ['top.txt', 'src/deep.txt']) expect(app.read(`zig-out/copy/${name}`)).toBe(text)
    }
    await builds('published')
    box.folder('override', vec('override'))
    app.edit('build.zig.zon', '.dependencies', '.zpm = .{ .overrides = .{ .vec = "../override" } }, .dependencies')
    await builds('override')
    box.folder('linked', vec('linked'))
    await app.ok('link ../linked')
    await builds('linked')
  })

  test('dedupe, and an override that changes between builds', async () => {
    const [box, server] = [machine(), await serve()]
    const vec = (release: string) =>
      library('vec', { version: release, source: `${VECTOR}pub const version = "${release}";\n` })
    const [one, two] = ['1.0.0', '1.1.0'].map((release) => server.host(vec(release)))
    const a = server.host(
      library('a', { dependencies: { vec: one }, source: `${MAKER}pub const vec = @import("vec");\n` }),
    )
    const b = server.host(library('b', { dependencies: { vec: two }, source: TAKER }))
    const app = box.folder(
      'app',
      application({ dependencies: { a, b }, source: printing(`comptime ${CROSSING} ++ @import("a").vec.version`) }),
    )
    await app.ok('dedupe')
    expect((await app.ok('run')).stderr).toBe('crossed1.1.0\n')
    app.edit('build.zig.zon', two.url, one.url)
    expect((await app.ok('run')).stderr).toContain('crossed1.0.0\n')
    box.folder('vec', vec('9.0.0'))
    app.edit('build.zig.zon', one.url, '../vec')
    expect((await app.ok('run')).stderr).toContain('crossed9.0.0\n')
    const shared = box.env.ZIG_GLOBAL_CACHE_DIR as string
    expect(
      fs.existsSync(path.join(shared, 'p', a.hash)) || fs.existsSync(path.join(shared, 'p', `${a.hash}.tar.gz`)),
    ).toBe(false)
    if (!isOld) return
    const links = fs.readdirSync(path.join(shared, 'zpm')).map((name) => path.join(shared, 'zpm', name))
    const own = links.find((folder) => fs.existsSync(path.join(folder, 'p', a.hash)))
    expect(fs.realpathSync(path.join(own, 'o'))).toBe(path.join(shared, 'o'))
    expect(fs.readdirSync(own).sort()).toEqual(['b', 'h', 'o', 'p', 'tmp', 'z'])
  })

  test('a patch of a transitive package, saved and then ended', async () => {
    const [box, server] = [machine(), await serve()]
    const vec = server.host(library('vec', { source: constants() }))
    const a = server.host(library('a', { dependencies: { vec }, source: 'pub const vec = @import("vec");\n' }))
    const app = box.folder('app', application({ dependencies: { a }, source: printing('@import("a").vec.c0') }))
    await mend(app, vec)
    box.goCold(app)
    expect((await app.ok('run --locked')).stderr).toMatch(/^mended$/m)
    await app.ok('patch vec --remove')
    expect((await app.ok('run')).stderr).toMatch(/^v0$/m)
  })
})

test('a renamed project builds with Zig 0.15.2 on Node 24.11, whose rmSync leaves dangling links', async () => {
  const findNode = ['exec', '--yes', '--package', 'node@24.11.0', '--', 'node', '-p', 'process.execPath']
  const [box, server] = [new Sandbox({ ZPM_ZIG: compilers.get('0.15.2') }), await serve()]
  const node = execFileSync('npm', findNode, { cwd: box.root, encoding: 'utf8' }).trim()
  const run = (name: string) => outcomeOf(box.folder(name).spawn(node, [zpmBin, 'run']))
  const fields = '.zpm = .{ .overrides = .{ .p = "./p" } }'
  const dependencies = { p: server.host(library('p')) }
  box.folder('app', application({ dependencies, fields, source: printing('@import("p").version') }))
  box.folder('app/p', library('p', { version: '1.2.0' }))
  expect((await run('app')).stderr).toMatch(/^1\.2\.0$/m)
  fs.renameSync(box.path('app'), box.path('renamed'))
  expect((await run('renamed')).stderr).toMatch(/^1\.2\.0$/m)
})
