import fs from 'node:fs'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import {
  application,
  hashOf,
  library,
  printing,
  Sandbox,
  serve,
  startVerdaccio,
  tarGz,
  versionsIn,
} from './support/index.js'

let verdaccio: Awaited<ReturnType<typeof startVerdaccio>>
beforeAll(async () => {
  verdaccio = await startVerdaccio()
})
afterAll(() => verdaccio.stop())

describe.each(['Verdaccio', 'a folder'])('%s', (kind) => {
  const machine = () => {
    const box = new Sandbox()
    box.env.ZPM_REGISTRY = kind === 'Verdaccio' ? verdaccio.url : box.path('registry')
    return box
  }

  test('publish, search, info and yank', async () => {
    const box = machine()
    const [first] = ['1.0.0', '1.1.0'].map((version) =>
      box.folder(version, library('vec', { version, fields: '.zpm = .{ .description = "Vectors" }' })),
    )
    await first.ok('publish --dry-run')
    await box.fails('info vec', 'NOT_FOUND')
    await first.ok('publish')
    await first.fails('publish', 'VERSION_EXISTS')
    await box.folder('1.1.0').ok('publish')
    expect((await box.json('search vec')).packages).toMatchObject([
      { name: 'vec', version: '1.1.0', description: 'Vectors' },
    ])
    await box.ok('yank vec@1.1.0')
    expect(await box.json('info vec')).toMatchObject({
      version: '1.0.0',
      versions: [{ version: '1.1.0', yanked: true }, { yanked: false }],
    })
    await box.ok('yank vec@1.1.0 --undo')
    expect((await box.json('info vec')).version).toBe('1.1.0')
  })

  test('stock Zig builds, and tests, a project that `zpm add` wrote', async () => {
    const box = machine()
    await box.folder('foo', library('foo', { module: 'bar' })).ok('publish --scope acme')
    const app = box.folder(
      'app',
      application({ source: `${printing('@import("bar").version')}test {\n    _ = @import("bar");\n}\n` }),
    )
    const before = app.snapshot()
    expect((await app.ok('add @acme/foo')).stdout).toContain('Added foo 1.0.0. Use it with @import("bar")')
    app.remove('zig-pkg')
    expect((await app.zig('build run test')).stderr).toBe('1.0.0\n')
    await app.zig('fmt --check build.zig build.zig.zon')
    await app.ok('remove foo')
    expect(app.snapshot().toSpliced(1, 1)).toEqual(before.toSpliced(1, 1))
  })
})

test('a registry that drops custom metadata works, and is asked by ETag', async () => {
  const box = new Sandbox({ ZPM_REGISTRY: verdaccio.url })
  await box.folder('inner', library('inner')).ok('publish')
  const outer = box.folder('outer', library('outer'))
  await outer.ok('add inner')
  await outer.ok('publish')
  const front = await serve()
  const statuses: number[] = []
  front.put('*', async (request, response) => {
    const { versions, name } = await (await fetch(verdaccio.url + request.url)).json()
    const bare = Object.values(versions).map(({ version, dist }) => [
      version,
      { name, version, dist: { tarball: dist.tarball } },
    ])
    statuses.push(request.headers['if-none-match'] === '"1"' ? 304 : 200)
    response
      .writeHead(statuses.at(-1), { etag: '"1"' })
      .end(JSON.stringify({ name, versions: Object.fromEntries(bare) }))
  })
  const app = box.folder('app', application())
  box.goCold()
  await app.ok('add outer', { ZPM_REGISTRY: front.url })
  expect(versionsIn(app)).toEqual(['inner-1.0.0', 'outer-1.0.0'])
  await app.ok('outdated', { ZPM_REGISTRY: front.url })
  expect(statuses).toEqual([200, 200, 304])
})

test('a package that is not for Zig is refused as such', async () => {
  const server = await serve()
  const tarball = server.put('/pad.tgz', tarGz({ 'package.json': '{}' }))
  server.put('/pad', JSON.stringify({ versions: { '1.0.0': { zig: { hash: 'claimed' }, dist: { tarball } } } }))
  await new Sandbox({ ZPM_REGISTRY: server.url }).folder('app', application()).fails('add pad', 'NOT_A_ZIG_PACKAGE')
})

test('a package with no module says what it has, and --no-wire leaves build.zig alone', async () => {
  const box = new Sandbox()
  box.folder('none', library('none', { files: { 'build.zig': 'pub fn build(_: *@import("std").Build) void {}\n' } }))
  box.folder('some', library('some'))
  const app = box.folder('app', application())
  expect((await app.ok('add ../none')).stdout).toMatch(/build\.zig is unchanged: .*no module/)
  await app.ok('add ../some --no-wire')
  expect(app.read('build.zig')).toBe(application()['build.zig'])
})

describe('pack', () => {
  const paths = ['build.zig', 'build.zig.zon', 'src']

  test('is reproducible, and holds just what .paths keeps', async () => {
    const files = library('p')
    const folder = new Sandbox().folder('p', {
      ...files,
      '.zig-cache/x': '',
      'zig-out/x': '',
      'zig-pkg/x': '',
      '.git/x': '',
    })
    const { file, hash } = await folder.json('pack')
    const bytes = fs.readFileSync(file)
    fs.utimesSync(folder.path('build.zig'), 1, 1)
    await folder.ok('pack')
    expect([hash, fs.readFileSync(file)]).toEqual([hashOf(files), bytes])
    expect((await folder.zig(['fetch', file])).stdout.trim()).toBe(hash)
  })

  test.each([
    [
      { files: { 'build.zig': 'const x = @import("lib/x.zig");', 'lib/x.zig': '' } },
      'build.zig:1 imports lib/x.zig, which .paths leaves out',
    ],
    [{ source: 'const a = @embedFile("../data.txt");', files: { 'data.txt': '' } }, 'src/root.zig:1 embeds data.txt'],
    [{ paths: [...paths, 'LICENSE'] }, '.paths lists LICENSE, which does not exist'],
    [{ paths: ['build.zig', 'src'] }, '.paths leaves out build.zig.zon'],
    [{ paths: ['build.zig', 'build.zig.zon'] }, 'The module p starts at src/root.zig'],
    [{ files: { 'src/A.txt': '', 'src/a.txt': '' } }, 'src/A.txt'],
    [{ dependencies: { q: { path: '../q' } } }, 'q is at ../q, which leaves the package'],
  ])('and publish refuse a broken copy: %#', async (options, problem) => {
    const box = new Sandbox()
    const folder = box.folder('p', library('p', { paths, ...options }))
    expect(await folder.fails('publish', 'PACKAGE_INCOMPLETE', { ZPM_REGISTRY: box.path('registry') })).toContain(
      problem,
    )
    expect(box.has('registry')).toBe(false)
  })
})
