import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { application, hashOf, library, printing, Sandbox, serve, tarGz } from '../support/index.js'

/** A project with the eager `a`, the lazy `live`, and two lazy packages whose URLs are dead. */
async function withDeadLazy() {
  const [box, server] = [new Sandbox(), await serve()]
  const [a, live] = [server.host(library('a')), { ...server.host(library('live')), lazy: true }]
  const dead = (name: string) => ({ url: `${server.url}/${name}.tgz`, hash: hashOf(library(name)), lazy: true })
  const app = box.folder('app', application({ dependencies: { a, live, gone: dead('gone'), lost: dead('lost') } }))
  return { box, server, app, a, live }
}

describe('dead lazy URLs', () => {
  test('mirror writes the rest, and names the gaps', async () => {
    const { app, a, live } = await withDeadLazy()
    expect(await app.fails('mirror vendor', 'NOT_FOUND')).toMatch(/gone\.tgz.*lost\.tgz.*Added 2 archives/s)
    expect(fs.readdirSync(app.path('vendor')).sort()).toEqual([`${a.hash}.tar.gz`, `${live.hash}.tar.gz`])
  })

  test.each(['install --all', 'ci --all', 'dedupe --all'])('%s installs the rest, and fails', async (command) => {
    const { app, live } = await withDeadLazy()
    await app.ok('install')
    expect(await app.fails(command, 'NOT_FOUND')).toMatch(/gone\.tgz.*lost\.tgz/s)
    expect(app.tree()).toContain(live.hash)
    await app.ok('verify')
  })

  test('migrate rewrites the other hashes, and fails', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const a = server.host(library('a'))
    const { hash } = await box.json(`hash ${a.url} --legacy`)
    const gone = { url: `${server.url}/gone.tgz`, hash: `1220${'0'.repeat(64)}`, lazy: true }
    const app = box.folder('app', application({ dependencies: { a: { ...a, hash }, gone } }))
    expect(await app.zpm('migrate')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/gone\.tgz.*Everything else is migrated/s),
    })
    expect(app.read('build.zig.zon')).toContain(a.hash)
  })

  test('builds warn in one line, once, and give the cause and ask again only when they fail', async () => {
    const { box, server, app } = await withDeadLazy()
    box.write({ zig: '#!/bin/sh\nif [ "$1" = version ]; then echo 0.16.0; else [ "$2" != broken ]; fi\nexit\n' })
    // A small file counts as a wrapper, and a build with one gets no stamp.
    fs.truncateSync(box.path('zig'), 2 ** 25)
    fs.chmodSync(box.path('zig'), 0o755)
    const env = { ZPM_ZIG: box.path('zig'), ZPM_MIRROR: box.path('mirror') }
    expect((await app.ok('build', env)).stderr.replace(/^Fetched .*\n/gm, '')).toBe(
      'warning: The lazy dependencies gone 1.0.0, lost 1.0.0 are not available. `zpm install --all` tries again, and says why\n',
    )
    server.requests.length = 0
    expect((await app.ok('build', env)).stderr).toBe('')
    expect(await app.zpm('build broken', env)).toMatchObject({ code: 1, stderr: expect.stringContaining('gone.tgz') })
    expect(server.paths).toEqual([])
    expect((await app.ok('build', env)).stderr).toBe('')
    expect(server.paths).toContain('/gone.tgz')
  })
})

test('mirror goes on after a failed upload, and after a compiler that cannot be had', async () => {
  const [box, origin, mirror] = [new Sandbox(), await serve(), await serve()]
  const [a, b] = [origin.host(library('a')), origin.host(library('b'))]
  mirror.put('*', ({ method, url }, response) => {
    response.writeHead(method !== 'PUT' ? 404 : url?.includes(a.hash) ? 413 : 201).end()
  })
  const app = box.folder('app', application({ dependencies: { a, b } }))
  const env = { ZPM_ZIG_SOURCE: 'ziglang', ZPM_ZIG_INDEX: `${origin.url}/index.json` }
  const { code, stderr } = await app.zpm(`mirror ${mirror.url} --platform aarch64-macos --platform x86_64-windows`, env)
  expect(code).toBe(1)
  expect(stderr).toMatch(/Cannot upload.*macos.*windows.*Added 1 archive/s)
})

test('a damaged release.json costs only its own release', async () => {
  const box = new Sandbox()
  for (const version of ['1.0.0', '1.1.0']) {
    box.write({
      [`registry/p/${version}/package.tar.gz`]: tarGz(library('p', { version })),
      [`registry/p/${version}/release.json`]: version === '1.0.0' ? '{"format":1}' : '{"form',
    })
  }
  const app = box.folder('app', application())
  expect((await app.ok('add p', { ZPM_REGISTRY: box.path('registry') })).stderr).toContain('counts as yanked')
  expect(app.read('build.zig.zon')).toContain('p-1.0.0-')
})

test.skipIf(process.getuid?.() === 0)('auto-imports pass over a file that cannot be read', async () => {
  const fields = '.zpm = .{ .auto_imports = .{} }'
  const files = { 'src/private.zig': '' }
  const app = new Sandbox().folder('app', application({ fields, files, source: 'const a = std.mem;\n' }))
  fs.chmodSync(app.path('src/private.zig'), 0)
  await app.ok('imports fix')
  expect(app.read('src/main.zig')).toContain('@import("std")')
})

test('pack warns of a dangling link, and refuses it only if it is imported', async () => {
  const folder = new Sandbox().folder('p', library('p'))
  fs.symlinkSync('nowhere.zig', folder.path('src/old.zig'))
  expect((await folder.ok('pack')).stderr).toContain('src/old.zig is a link to nowhere.zig, which does not exist')
  folder.write({ 'src/root.zig': 'const old = @import("old.zig");' })
  expect(await folder.fails('pack', 'PACKAGE_INCOMPLETE')).toContain('src/root.zig:1 imports src/old.zig')
})

describe('an import name that is not the key', () => {
  async function project() {
    const vec = (await serve()).host(library('vec'))
    const source = `// @import("linalg")\n${printing('@import("linalg").version')}`
    const app = new Sandbox().folder('app', application({ dependencies: { vec }, source }))
    app.edit('build.zig', 'addImport("vec"', 'addImport("linalg"')
    return app
  }

  test('why finds it', async () => {
    expect((await (await project()).json('why linalg')).chains).toMatchObject([[{ key: 'vec' }]])
  })

  test('remove names the places that still import it', async () => {
    expect((await (await project()).ok('remove vec')).stderr).toContain('linalg is still imported at src/main.zig:5\n')
  })
})
