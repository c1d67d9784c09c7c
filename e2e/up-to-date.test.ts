import fs from 'node:fs'
import { expect, test } from 'vitest'
import { application, hashOf, library, Sandbox, serve } from './support/index.js'

/** Runs commands, and tells whether each loaded the full program. */
async function watched(fields?: string) {
  const [box, server] = [new Sandbox(), await serve()]
  box.write({
    'spy.cjs':
      'process.on("exit", () => Object.keys(require.cache).some((file) => /(cli|direct)[.]cjs$/.test(file)) && console.log("FULL"))',
  })
  const p = server.host(library('p'))
  box.folder('local', library('local'))
  const app = box.folder('app', application({ dependencies: { p, local: { path: '../local' } }, fields }))
  const isFull = async (command: string, env = {}) =>
    (await app.ok(command, { NODE_OPTIONS: `--require ${box.path('spy.cjs')}`, ...env })).stdout.includes('FULL')
  return { box, server, app, p, isFull }
}

test('an install with nothing to do loads no library, and misses no change', async () => {
  const { box, server, app, p, isFull } = await watched()
  const q = server.host(library('q'))
  const changes = [
    () => {},
    () => app.remove(`zig-pkg/${p.hash}`),
    () => app.remove('zpm.lock'),
    () => app.edit('build.zig.zon', '"1.0.0"', '"1.0.1"'),
    () => box.folder('local', library('local', { dependencies: { q } })),
    () => box.write({ 'home/.config/zpm/config.zon': '.{ .retries = 1 }' }),
  ]
  for (const change of changes) {
    change()
    expect([await isFull('install'), await isFull('install')], String(change)).toEqual([true, false])
  }
  expect(app.tree()).toEqual([p.hash, hashOf(library('q'))])
  expect([await isFull('install --all'), await isFull('ci')]).toEqual([true, true])
  expect(await isFull('install', { ZPM_AUTH: 'http://127.0.0.1:1=secret-token' })).toBe(true)
  expect(app.read('.zig-cache/zpm/install.stamp')).not.toContain('secret-token')
})

test('a build sees a new or edited source file, and parses only that', async () => {
  const { app, isFull } = await watched('.zpm = .{ .auto_imports = .{"std"} }')
  await app.ok('build --fetch')
  await app.ok('build --fetch')
  expect(await isFull('build --fetch')).toBe(false)
  app.write({ 'src/deep/new.zig': 'const a = mem;\n' })
  expect((await app.ok('build --fetch', { ZPM_DEBUG: '1' })).stderr).toBe(
    'src/deep/new.zig: +mem\nParsed 1 source files\n',
  )
  const { atime, mtime } = fs.statSync(app.path('src/deep/new.zig'))
  app.edit('src/deep/new.zig', 'a = mem', 'a = fmt')
  fs.utimesSync(app.path('src/deep/new.zig'), atime, mtime)
  expect((await app.ok('build --fetch')).stderr).toBe('src/deep/new.zig: +fmt -mem\n')
})

test('many packages are unpacked on several threads, and a fault in one keeps its code', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const entries = Array.from({ length: 30 }, (_, index) => [`p${index}`, server.host(library(`p${index}`))] as const)
  const app = box.folder('app', application({ dependencies: Object.fromEntries(entries) }))
  // V8 would complain here of a flag that this Node does not know.
  expect((await app.ok('install')).stderr).toMatch(/^(Fetched .*\n){30}$/)
  app.remove('zig-pkg')
  // Only the archives that the threads saved can now bring the packages back.
  for (const [, { hash }] of entries) box.remove(`cache/store-v1/packages/${hash}/files`)
  await app.ok('ci --offline')
  expect(app.tree()).toEqual(entries.map(([, { hash }]) => hash).sort())
  for (const route of server.routes.keys()) server.put(route, '<html></html>')
  box.goCold(app)
  expect((await app.fails('ci', 'ARCHIVE_INVALID')).match(/an HTML page/g)).toHaveLength(30)
})
