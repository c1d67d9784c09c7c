import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { PROGRAMS, withOnPath } from '../support/compilers.js'
import {
  application,
  CROSSING,
  embeddedZig,
  type Folder,
  hashOf,
  legacyHashOf,
  library,
  MAKER,
  outcomeOf,
  pipSandbox,
  printing,
  Sandbox,
  serve,
  TAKER,
  tarGz,
  VECTOR,
  zpmBin,
} from '../support/index.js'
import { generating } from '../support/links.js'
import { constants, mend } from '../support/patches.js'

const VERSIONS = ['0.14.1', '0.15.2', '0.16.0', '0.17.1']
const compilers = new Map<string, string>()
let toolchains: string

beforeAll(async () => {
  const box = pipSandbox()
  const installed = await Promise.all(VERSIONS.map((version) => box.json(`toolchain install ${version}`)))
  for (const { version, path } of installed) compilers.set(version, path)
  toolchains = box.path('cache/toolchains')
})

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
        'pub fn main() void {\n    debug.print("{s} {s}\\n", .{ version, builtin.zig_version_string });\n}\n\ntest {\n    _ = bar.version;\n}\n',
    })
    await app.ok(`toolchain pin ${version} --offline`)
    await app.ok(['add', server.host(library('foo', { module: 'bar' })).url])
    await app.ok('imports add std foo')
    expect((await app.ok('run test --locked')).stderr).toBe(`1.0.0 ${version}\n`)
    await app.ok('zig fmt --check .')
    expect(Object.keys((await app.json('zon zpm.lock')).zig.sha256).length).toBeGreaterThan(4)
  })

  test('a linked library with new dependencies, between locked builds', async () => {
    const [box, server] = [machine(), await serve()]
    const dependencies = { vec: server.host(library('vec')) }
    const app = box.folder('app', application({ dependencies, source: printing('@import("vec").version') }))
    await app.ok('install')
    box.folder('near', library('near', { version: '3.0.0' }))
    const own = { extra: server.host(library('extra', { version: '2.0.0' })), near: { path: '../near' } }
    const source = 'pub const version = @import("extra").version ++ " " ++ @import("near").version;\n'
    // Zig 0.15 cannot start a program in any package's folder, since it reaches the whole tree through a link.
    const lib = box.folder('vec', (version === '0.15.2' ? library : generating)('vec', { dependencies: own, source }))
    await app.ok('link ../vec')
    expect((await app.ok('run')).stderr).toContain('\n2.0.0 3.0.0\n')
    expect((await app.ok('run --locked')).stderr).toBe('1.0.0\n')
    lib.edit('src/root.zig', '" "', '"+"')
    expect((await app.ok('run')).stderr).toContain('\n2.0.0+3.0.0\n')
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
    const own = links.find((folder) => fs.readlinkSync(path.join(folder, 'p')) === app.path('zig-pkg'))
    expect(fs.realpathSync(path.join(own, 'o'))).toBe(path.join(shared, 'o'))
    expect(fs.readdirSync(own).sort()).toEqual(['b', 'h', 'o', 'p', 'tmp', 'z'])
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

describe.each(VERSIONS)('package flags of Zig %s', (version) => {
  const hasPackageFolder = version >= '0.17'
  const vec = (release: string) => library('vec', { version: release })

  /** The app prints the version of `vec`, which it reaches through a `.path` in a fetched package. 1.1.0 overrides 1.0.0. */
  async function project() {
    const [box, server] = [new Sandbox({ ZPM_ZIG: compilers.get(version) }), await serve()]
    const [one, two] = ['1.0.0', '1.1.0'].map((release) => server.host(vec(release)))
    const passing = (key: string) => `pub const version = @import("${key}").version;\n`
    const inner = Object.entries(library('inner', { dependencies: { vec: one }, source: passing('vec') }))
    const outer = library('a', {
      dependencies: { inner: { path: 'inner' } },
      files: Object.fromEntries(inner.map(([name, content]) => [`inner/${name}`, content])),
      source: passing('inner'),
    })
    const a = server.host(outer)
    const files = application({ dependencies: { a, vec: two }, source: printing('@import("a").version') })
    const app = box.folder('app', files)
    await app.ok('dedupe')
    return { box, server, app, published: { [a.hash]: outer, [two.hash]: vec('1.1.0') } }
  }

  test.runIf(hasPackageFolder)('--pkg-dir builds the locked graph', async () => {
    const { box, app } = await project()
    expect((await app.ok('run --locked --pkg-dir ../p')).stderr).toMatch(/^1\.1\.0$/m)
    expect(box.has('p')).toBe(false)
  })

  test.runIf(hasPackageFolder)('ZIG_LOCAL_PKG_DIR builds the locked graph', async () => {
    const { app } = await project()
    expect((await app.ok('run', { ZIG_LOCAL_PKG_DIR: 'deps' })).stderr).toMatch(/^1\.1\.0$/m)
    expect(app.has('deps')).toBe(false)
  })

  test('--system builds the locked graph on a cold machine, offline', async () => {
    const { box, server, app, published } = await project()
    for (const [hash, files] of Object.entries(published)) box.folder(`system/${hash}`, files)
    box.goCold(app)
    const requests = server.paths.length
    expect((await app.ok('run --locked --offline --system ../system')).stderr).toMatch(/^1\.1\.0$/m)
    expect((await box.folder('app/src').ok('run --system ../../system')).stderr).toMatch(/^1\.1\.0$/m)
    expect(server.paths).toHaveLength(requests)
  })

  test.runIf(version >= '0.16')('--fork replaces a package for one build', async () => {
    const { box, app } = await project()
    box.folder('fork', vec('9.0.0'))
    const before = app.snapshot()
    expect((await app.ok('run --fork=../fork')).stderr).toMatch(/^9\.0\.0$/m)
    expect((await app.ok('run --locked')).stderr).toMatch(/^1\.1\.0$/m)
    expect(app.snapshot()).toEqual(before)
  })

  test("--help lists zpm's flags, and the project's steps and options", async () => {
    const { app } = await project()
    expect((await app.ok('build --help')).stdout).toMatch(/--locked.*Steps:.*\n {2}run.*-Dtarget/s)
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

describe('with no pin and no ZPM_ZIG', () => {
  function project(source: string, minimum?: string) {
    const box = new Sandbox({ ZPM_CHECK: undefined, ZPM_OFFLINE: '1' })
    fs.symlinkSync(toolchains, box.folder('cache').path('toolchains'))
    const fields = minimum && `.minimum_zig_version = "${minimum}"`
    return { box, app: box.folder('app', application({ source, fields })) }
  }
  const versionIn = async (app: Folder, env = {}) => (await app.json('toolchain which', env)).version

  test.each([
    ['only14', '0.14.0', '0.14.1'],
    ['only15', '0.14.0', '0.15.2'],
    ['upTo15', undefined, '0.15.2'],
    ['any', '0.14.0', '0.16.0'],
    ['any', '0.17.0-dev.1+abcdef', '0.17.1'],
  ] as const)('code for %s with the minimum %s runs with %s', async (name, minimum, version) => {
    expect((await project(PROGRAMS[name], minimum).app.ok('run')).stderr).toMatch(new RegExp(`\n${version}\n$`))
  })

  test('the zig on PATH gives way only to a project that fails with it', async () => {
    const { box, app } = project(PROGRAMS.from16)
    const env = withOnPath(box, path.dirname(compilers.get('0.14.1') as string))
    expect(await versionIn(app, env)).toBe('0.16.0')
    expect(await versionIn(project(PROGRAMS.any).app, env)).toBe('0.14.1')
  })

  test('a working copy, its clone and an image layer build with one Zig', async () => {
    const { app, box } = project(PROGRAMS.only15, '0.14.0')
    await app.ok('build --fetch')
    app.commit({ '.gitignore': '.zig-cache\n', 'src/main.zig': PROGRAMS.any })
    box.git('clone', '-q', 'app', 'clone')
    const copied = ['build.zig', 'build.zig.zon', 'zpm.lock'].map((name) => [name, app.read(name)])
    const layer = box.folder('layer', Object.fromEntries(copied))
    await layer.ok('ci --all')
    expect(await versionIn(layer)).toBe('0.15.2')
    for (const folder of [app, box.folder('clone'), layer.write({ 'src/main.zig': PROGRAMS.any })])
      expect((await folder.ok('run --locked')).stderr).toBe('0.15.2\n')
  })

  test('a zig on PATH that fails is not checked again after an edit elsewhere', async () => {
    const { box, app } = project(PROGRAMS.from16)
    const env = withOnPath(box, path.dirname(compilers.get('0.14.1') as string))
    await app.write({ 'src/other.zig': '' }).ok('build --fetch', env)
    expect((await app.write({ 'src/other.zig': '\n' }).ok('build --fetch --all', env)).stderr).toBe('')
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
