import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import {
  application,
  freePort,
  gitBackend,
  hashOf,
  library,
  printing,
  Sandbox,
  serve,
  tarGz,
} from '../support/index.js'

/** root -> a -> b by git, and root -> lazy l -> m. */
async function graph(fields?: string) {
  const [box, origin] = [new Sandbox(), await serve()]
  origin.put('*', gitBackend(box))
  const b = { url: `git+${origin.url}/b#${box.folder('b').commit(library('b'))}`, hash: hashOf(library('b')) }
  const a = origin.host(library('a', { dependencies: { b } }))
  const m = origin.host(library('m', { version: '1.0.0+build' }))
  const l = origin.host(library('l', { dependencies: { m }, source: 'pub const m = @import("m");' }))
  const source = printing('@import("l").m.version')
  const app = box.folder('app', application({ dependencies: { a, l: { ...l, lazy: true } }, source, fields }))
  await app.ok('install')
  return { box, origin, app, a, b, l, m }
}

describe('mirrors', () => {
  test('a committed folder vendors the whole graph, and stock Zig agrees with its archives', async () => {
    const { box, origin, app, a, b, l, m } = await graph('.zpm = .{ .mirrors = .{"vendor"} }')
    const before = app.snapshot()
    const hashes = [a, b, l, m].map(({ hash }) => hash)
    expect((await app.json('mirror vendor')).added).toEqual(hashes)
    app.write({ [`vendor/${a.hash}.tar.gz`]: 'damaged' })
    expect(await app.json('mirror vendor')).toMatchObject({ added: [a.hash], present: hashes.slice(1) })
    box.goCold(app)
    origin.connections = 0
    expect((await app.ok('run --locked --offline -Dlazy')).stderr).toContain('1.0.0+build\n')
    expect([app.snapshot(), origin.connections]).toEqual([before, 0])
    for (const hash of hashes) {
      const fetched = await app.zig(['fetch', '--global-cache-dir', box.path('zig'), `vendor/${hash}.tar.gz`])
      expect(fetched.stdout.trim()).toBe(hash)
    }
  })

  test('a dead mirror and a wrong one are passed over, and a failure lists every place', async () => {
    const [box, origin, wrong, right] = [new Sandbox(), await serve(), await serve(), await serve()]
    const files = library('b')
    const b = { url: `${origin.url}/gone.tar.gz`, hash: hashOf(files) }
    const app = box.folder(
      'app',
      application({ dependencies: { a: origin.host(library('a', { dependencies: { b } })) } }),
    )
    wrong.put(`/${b.hash}.tar.gz`, tarGz(library('evil')))
    const places = [`http://127.0.0.1:${await freePort()}`, wrong.url, right.url]
    const env = { ZPM_MIRROR: places.join(','), ZPM_RETRIES: '1' }
    const message = await app.fails('install', 'NOT_FOUND', env)
    for (const place of [...places.map((url) => `${url}/${b.hash}.tar.gz:`), `${b.url}:`])
      expect(message).toContain(place)
    right.host(files)
    expect((await app.ok('install', env)).stderr).toContain(`Passed over ${wrong.url}`)
    expect(app.read('zpm.lock')).not.toContain(right.url)
  })

  test('mirror_only never contacts an origin, and neither does the compiler', async () => {
    const { box, origin, app, l } = await graph()
    await app.ok(['mirror', box.path('mirror')])
    fs.rmSync(box.path('mirror', `${l.hash}.tar.gz`))
    box.goCold(app)
    origin.connections = 0
    const env = { ZPM_MIRROR: box.path('mirror'), ZPM_MIRROR_ONLY: '1', ZIG_GLOBAL_CACHE_DIR: box.path('zig') }
    expect((await app.ok('build --fetch', env)).stderr).toContain(
      'warning: The lazy dependency l 1.0.0 is not available',
    )
    expect(await app.zpm('build --fetch=all', env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Zig was kept off the network'),
    })
    expect(await app.fails(`add git+${origin.url}/b`, 'OFFLINE', env)).toContain('mirror_only is set')
    expect(origin.connections).toBe(0)
  })

  test('a mirror does not hide an edited URL', async () => {
    const { box, origin, app, a } = await graph()
    await app.ok(['mirror', box.path('mirror')])
    app.edit('build.zig.zon', a.url, origin.host(library('a', { version: '2.0.0' })).url)
    await app.fails('install', 'HASH_MISMATCH', { ZPM_MIRROR: box.path('mirror') })
  })
})

describe('lazy dependencies', () => {
  test('offline names all that is missing and opens no socket; after --all the server can go', async () => {
    const { box, origin, app } = await graph()
    box.goCold(app)
    origin.connections = 0
    expect(await app.fails('ci --all --offline', 'OFFLINE')).toMatch(
      /a 1\.0\.0 is not in the store.*\n.*l 1\.0\.0 is not in the store/,
    )
    expect(origin.connections).toBe(0)
    await app.ok('ci --all')
    await origin.stop()
    expect((await app.ok('run -Dlazy')).stderr).toBe('1.0.0+build\n')
  })

  test('are left to the compiler, unless it could not fetch them', async () => {
    const { box, origin, app, l } = await graph()
    const fetchedWith = async (env = {}) => {
      box.goCold(app)
      await app.ok('build --fetch', { ZIG_GLOBAL_CACHE_DIR: box.path('zig'), ...env })
      return app.tree().includes(l.hash)
    }
    expect(await fetchedWith()).toBe(false)
    expect(await fetchedWith({ ZPM_AUTH: `${origin.url}=secret-token` })).toBe(true)
    expect(await fetchedWith({ http_proxy: 'http://127.0.0.1:9', no_proxy: '127.0.0.1' })).toBe(true)
    expect(await fetchedWith({ ZPM_REWRITES: `${origin.url}/=${origin.url.replace('127.0.0.1', 'localhost')}/` })).toBe(
      true,
    )
  })

  test('an override reaches below one', async () => {
    const { box, app } = await graph()
    box.folder('m', library('m', { version: '7.0.0' }))
    app.edit('build.zig.zon', /}\n$/, '    .zpm = .{ .overrides = .{ .m = "../m" } },\n}\n')
    expect((await app.ok('run -Dlazy')).stderr).toContain('7.0.0\n')
  })
})

test("a build gets none of zpm's credentials", async () => {
  const box = new Sandbox().write({ zig: '#!/bin/sh\nif [ "$1" = version ]; then echo 0.16.0; else env; fi\n' })
  fs.chmodSync(box.path('zig'), 0o755)
  const env = {
    ZPM_ZIG: box.path('zig'),
    ZPM_AUTH: 'http://127.0.0.1:1=secret-one',
    ZPM_MIRROR: 'http://me:secret-two@127.0.0.1:1',
    KEPT: 'yes',
  }
  const { stdout } = await box.folder('app', application()).ok('build', env)
  expect(stdout).toContain('KEPT=yes')
  expect(stdout).not.toContain('secret')
})
