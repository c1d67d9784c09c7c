import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { application, hashOf, legacyHashOf, library, manifest, Sandbox, serve, tarGz } from './support/index.js'

async function chain() {
  const [box, server] = [new Sandbox(), await serve()]
  const b = server.host(library('b'))
  const a = server.host(library('a', { dependencies: { b } }))
  return { box, server, a, b, app: box.folder('app', application({ dependencies: { a } })) }
}

describe('install', () => {
  test('lays out the graph flat and locks it', async () => {
    const { app, a, b, server } = await chain()
    const result = await app.json('install')
    expect(result.packages).toEqual([
      { name: 'a', version: '1.0.0', hash: a.hash },
      { name: 'b', version: '1.0.0', hash: b.hash },
    ])
    expect(app.tree()).toEqual([a.hash, b.hash])
    expect(await app.json('zon zpm.lock')).toEqual({
      format: 1,
      dependencies: { a: a.hash },
      packages: { [a.hash]: { url: a.url, dependencies: { b: b.hash } }, [b.hash]: { url: b.url } },
    })
    app.remove('zig-pkg')
    await app.ok('ci')
    expect(app.tree()).toEqual([a.hash, b.hash])
    expect(server.paths).toHaveLength(2)
  })

  test('completes an entry that has no hash', async () => {
    const { box, b } = await chain()
    const app = box.folder('typed', application({ dependencies: { b: { url: b.url } } }))
    await app.ok('install')
    expect(app.read('build.zig.zon')).toBe(manifest('app', { dependencies: { b } }))
  })

  test('stops the lockfile at a lazy dependency, downloaded or not', async () => {
    const { box, a, b, server } = await chain()
    const app = box.folder('lazy', application({ dependencies: { a: { ...a, lazy: true } } }))
    await app.ok('install')
    const lockfile = app.read('zpm.lock')
    expect([app.tree(), server.paths]).toEqual([[], []])
    expect(lockfile).not.toContain(b.hash)
    await app.ok('install --all')
    expect(app.read('zpm.lock')).toBe(lockfile)
    await app.ok('ci')
    expect(app.tree()).toEqual([a.hash, b.hash])
  })

  test('follows path dependencies, in the project and inside a fetched package', async () => {
    const { box, server, b } = await chain()
    const inner = { 'pkg/inner/build.zig.zon': manifest('inner', { dependencies: { b } }) }
    const outer = server.host(
      library('outer', { dependencies: { inner: { path: 'pkg/inner' }, gone: { path: 'x' } }, files: inner }),
    )
    box.folder('local', library('local', { dependencies: { outer } }))
    const app = box.folder('paths', application({ dependencies: { local: { path: '../local' } } }))
    await app.ok('install')
    expect(app.tree()).toEqual([b.hash, outer.hash])
    expect(app.read('zpm.lock')).not.toContain(box.root)
    expect((await app.ok('why b')).stdout).toBe(
      'your project -> local 1.0.0 (../local) -> outer 1.0.0 -> inner 1.0.0 (pkg/inner) -> b 1.0.0\n',
    )
  })

  test('verifies a legacy hash deep in the graph, and fetches it once', async () => {
    const { box, server } = await chain()
    const files = library('old')
    const a = server.host(
      library('a', { dependencies: { old: { url: server.host(files).url, hash: legacyHashOf(files) } } }),
    )
    const app = box.folder('legacy', application({ dependencies: { a } }))
    await app.ok('install')
    app.remove('zig-pkg')
    await app.ok('install')
    expect(server.paths).toHaveLength(2)
    expect(app.tree()).toHaveLength(2)
  })

  test('takes over a tree that came with the project, though its URLs are dead', async () => {
    const { box, server } = await chain()
    const files = library('kept')
    const kept = { url: `${server.url}/gone.tar.gz`, hash: hashOf(files) }
    const app = box.folder('vendored', application({ dependencies: { kept } }))
    box.folder(`vendored/zig-pkg/${kept.hash}`, files)
    expect((await app.ok('install')).stderr).toContain('its URL cannot be reached')
    await app.ok('verify')
  })

  test('falls back on a second URL for the same hash', async () => {
    const { box, server, a, b } = await chain()
    const dead = server.host(library('dead', { dependencies: { b: { ...b, url: `${server.url}/gone` } } }))
    const app = box.folder('two', application({ dependencies: { dead, live: a } }))
    await app.ok('install')
    box.goCold(app)
    await app.ok('ci')
    expect(app.tree()).toContain(b.hash)
  })

  test.each(['copy', 'hardlink'])('--link-mode %s', async (mode) => {
    const { app, b } = await chain()
    await app.ok(`install --link-mode ${mode}`)
    const stats = fs.statSync(app.path('zig-pkg', b.hash, 'src/root.zig'))
    expect([stats.nlink, stats.mode & 0o200]).toEqual(mode === 'copy' ? [1, 0o200] : [2, 0])
  })
})

describe('a URL and its hash', () => {
  test.each(['warm', 'warm, with no lockfile', 'warm, with the lockfile edited too', 'cold'])(
    'a new URL with the old hash fails: %s',
    async (machine) => {
      const { box, app, a, b, server } = await chain()
      await app.ok('install')
      const newer = server.host(library('a', { version: '2.0.0', dependencies: { b } }))
      app.edit('build.zig.zon', a.url, newer.url)
      if (machine === 'cold') box.goCold(app)
      if (machine.includes('no lockfile')) app.remove('zpm.lock')
      if (machine.includes('edited')) app.edit('zpm.lock', a.url, newer.url)
      expect(await app.fails('install', 'HASH_MISMATCH')).toContain(newer.hash)
    },
  )

  test('a hash pasted from another entry fails', async () => {
    const { box, a, b } = await chain()
    await box
      .folder('pasted', application({ dependencies: { a, b: { url: b.url, hash: a.hash } } }))
      .fails('install', 'HASH_MISMATCH')
  })

  test('a changed archive is explained file by file, and a recompressed one passes', async () => {
    const { box, server } = await chain()
    const files = library('p')
    const p = server.host(files)
    const app = box.folder('changed', application({ dependencies: { p } }))
    await app.ok('install')
    app.edit('build.zig.zon', p.url, server.put('/again', tarGz(files, 'other-root')))
    await app.ok('install')
    app.edit('build.zig.zon', `${server.url}/again`, server.put('/edited', tarGz({ ...files, 'src/root.zig': '//' })))
    expect(await app.fails('install', 'HASH_MISMATCH')).toMatch(/src\/root\.zig/)
  })

  test('a mismatch leaves nothing under a final name', async () => {
    const { box, server, b } = await chain()
    const app = box.folder(
      'wrong',
      application({ dependencies: { b: { hash: b.hash, url: server.host(library('evil')).url } } }),
    )
    await app.fails('install', 'HASH_MISMATCH')
    expect([app.tree(), (await app.json('cache info')).packages]).toEqual([[], 0])
  })
})

describe('ci', () => {
  test('needs a lockfile', async () => {
    const { app } = await chain()
    expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain('There is no zpm.lock')
  })

  test('names each entry that drifted, and downloads none of them', async () => {
    const { app, a, b, server } = await chain()
    await app.ok('install')
    const drifts = [
      [{ a, extra: server.host(library('extra')) }, 'extra: it is not in the lockfile'],
      [{}, 'a: it is in the lockfile, but no longer in the manifest'],
      [{ a: { ...a, url: `${a.url}?moved` } }, 'a: its URL is'],
      [{ a: b }, `a: its package is ${b.hash}`],
      [{ a: { ...a, lazy: true } }, 'a: its .lazy is true'],
      [{ a: { url: a.url } }, 'a in your project has no .hash'],
    ] as const
    for (const [dependencies, line] of drifts) {
      app.write({ 'build.zig.zon': manifest('app', { dependencies }) })
      expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain(line)
    }
    expect(server.paths).toHaveLength(2)
  })

  test('refuses a lockfile whose edges were edited', async () => {
    const { app, a, b } = await chain()
    await app.ok('install')
    app.edit('zpm.lock', `.b = "${b.hash}"`, `.b = "${a.hash}"`)
    expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain(`b (in ${a.hash})`)
  })

  test('takes a lockfile with a BOM and CRLF, which install leaves as it is', async () => {
    const { app } = await chain()
    await app.ok('install')
    const saved = `\ufeff${app.read('zpm.lock').replaceAll('\n', '\r\n')}`
    await app.write({ 'zpm.lock': saved }).ok('ci')
    await app.ok('install')
    expect(app.read('zpm.lock')).toBe(saved)
  })
})
