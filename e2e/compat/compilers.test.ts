import fs from 'node:fs'
import path from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  application,
  embeddedZig,
  hashOf,
  legacyHashOf,
  library,
  printing,
  Sandbox,
  serve,
  tarGz,
} from '../support/index.js'
import { compilers, installCompilers, toolchains, VERSIONS } from './installed.js'

beforeAll(installCompilers)

function filesBelow(folder: string) {
  return fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)))
}

describe.each(VERSIONS)('Zig %s', (version) => {
  const isOld = version < '0.16'
  const machine = () => new Sandbox({ ZPM_ZIG: compilers.get(version) })

  test('init, wiring and auto-imports, under a pin', async () => {
    const [box, server] = [machine(), await serve()]
    await box.ok('init app')
    fs.symlinkSync(toolchains, box.path('cache/toolchains'))
    box.env.ZPM_ZIG = undefined
    const app = box.folder('app', {
      'src/main.zig':
        'pub fn main() void {\n    debug.print("{s} {s}\\n", .{ version, builtin.zig_version_string });\n}\n\ntest {\n    _ = bar.version;\n    _ = @import("late").version;\n}\n',
    })
    await app.ok(`toolchain pin ${version} --offline`)
    await app.ok(['add', server.host(library('foo', { module: 'bar' })).url])
    await app.ok(['add', '--lazy', server.host(library('late')).url])
    expect(app.read('build.zig')).toContain(version < '0.17' ? 'b.lazyDependency("late"' : 'b.dependencyLazy("late"')
    await app.ok('imports add std foo')
    expect((await app.ok('run test --locked')).stderr).toBe(`1.0.0 ${version}\n`)
    await app.ok('zig fmt --check .')
    expect(Object.keys((await app.json('zon zpm.lock')).zig.sha256).length).toBeGreaterThan(4)
  })

  test('init --lib gives a library whose test passes, and which is formatted', async () => {
    const box = machine()
    await box.ok('init --lib vec')
    for (const command of ['test', 'fmt --check']) await box.folder('vec').ok(command)
  })

  test('tool install builds with the Zig that the program pins', async () => {
    const box = new Sandbox({ ZPM_BIN_DIR: 'bin' })
    fs.symlinkSync(toolchains, `${box.folder('cache').root}/toolchains`)
    const script = 'pub fn build(b: *@import("std").Build) void {\n    b.installBinFile("hi", "hi");\n}\n'
    const files = {
      ...application({ fields: `.zpm = .{ .zig = "${version}" }` }),
      'build.zig': script,
      hi: '#!/bin/sh\n',
    }
    box.write({ 'app.tar.gz': tarGz(files) })
    expect(await box.json('tool install app.tar.gz')).toMatchObject({ zig: version, executables: ['hi'] })
  })

  test.runIf(isOld)("a dependency's build script gets an absolute path, as from stock Zig", async () => {
    const [box, server] = [machine(), await serve()]
    const script = library('vec')['build.zig'].replace(
      'void {',
      'void {\n    std.debug.assert(std.fs.path.isAbsolute(b.pathFromRoot("src")));',
    )
    const vec = server.host(library('vec', { files: { 'build.zig': script } }))
    await box.folder('app', application({ dependencies: { vec } })).ok('build')
  })

  test('lazy, nested and legacy dependencies, with system integrations left off', async () => {
    const [box, server] = [machine(), await serve()]
    const oldFiles = {
      ...library('old'),
      'build.zig.zon': '.{ .name = "old-style", .version = "0.1.0", .paths = .{""} }\n',
    }
    const old = { url: server.put('/old.tar.gz', tarGz(oldFiles)), hash: legacyHashOf(oldFiles) }
    const inner = Object.entries(
      library('inner', { dependencies: { old }, source: 'pub const old = @import("old");\n' }),
    )
    const files = Object.fromEntries(inner.map(([name, content]) => [`pkg/inner/${name}`, content]))
    const a = server.host(
      library('a', {
        dependencies: { inner: { path: 'pkg/inner' } },
        files,
        source: 'pub const inner = @import("inner");\n',
      }),
    )
    const l = { ...server.host(library('l', { source: `pub const text = "lazy ${version}";\n` })), lazy: true }
    const app = box.folder(
      'app',
      application({ dependencies: { a, l }, source: printing('@import("l").text ++ @import("a").inner.old.version') }),
    )
    app.edit(
      'build.zig',
      '    const exe',
      '    if (b.systemIntegrationOption("x", .{})) @panic("a system integration is on");\n    const exe',
    )
    await app.ok('install')
    expect(app.tree()).not.toContain(l.hash)
    for (const _ of ['first', 'second']) expect((await app.ok('run -Dlazy')).stderr).toContain(`lazy ${version}1.0.0\n`)
    expect(server.paths.toSorted()).toEqual([`/${a.hash}.tar.gz`, `/${l.hash}.tar.gz`, '/old.tar.gz'])
    await app.ok('verify')
  })

  test("the project's own legacy hash", async () => {
    const [box, server] = [machine(), await serve()]
    const files = library('p')
    const app = box.folder(
      'app',
      application({ dependencies: { p: { ...server.host(files), hash: legacyHashOf(files) } } }),
    )
    expect((await app.zpm('build --fetch')).code).toBe(isOld ? 0 : 1)
    expect((await app.json('migrate')).hashes).toMatchObject([{ key: 'p', to: hashOf(files) }])
    await app.ok('build --fetch')
    expect(server.paths).toHaveLength(1)
  })
})

test('one store and one project serve each compiler in turn', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const app = box.folder(
    'app',
    application({ dependencies: { p: server.host(library('p')) }, source: printing('@import("p").version') }),
  )
  for (const version of ['0.15.2', '0.16.0'])
    expect((await app.ok('run', { ZPM_ZIG: compilers.get(version) })).stderr).toContain('1.0.0\n')
  expect(server.paths).toHaveLength(1)
})

test("a standalone `zig fetch` of 0.17 cannot spoil a build through Zig's cache", async () => {
  const [box, server] = [new Sandbox({ ZPM_ZIG: compilers.get('0.17.1') }), await serve()]
  const l = server.host(library('spoiled'))
  await box.zig(['fetch', l.url])
  const app = box.folder(
    'app',
    application({ dependencies: { spoiled: { ...l, lazy: true } }, source: printing('@import("spoiled").version') }),
  )
  expect((await app.ok('run -Dlazy')).stderr).toContain('1.0.0\n')
})

test("the embedded compiler is the official 0.16.0 wheel's, byte for byte", () => {
  const official = compilers.get('0.16.0') as string
  const library = path.join(path.dirname(official), 'lib')
  const same = (a: string, b: string) => fs.readFileSync(a).equals(fs.readFileSync(b))
  const files = new Set(filesBelow(library))
  expect(same(official, embeddedZig.exe)).toBe(true)
  expect([...files].filter((file) => !same(path.join(library, file), path.join(embeddedZig.lib, file)))).toEqual([])
  expect(
    filesBelow(embeddedZig.lib)
      .filter((file) => !files.has(file))
      .sort(),
  ).toEqual(['LICENSE', 'README.md', 'libc/include/generic-freebsd/sys/copyright.h', 'package.json'])
})
