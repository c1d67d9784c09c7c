import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { type Folder, versionsIn } from '../support/index.js'
import { NO_SETTINGS, serveAccount } from './hosts.js'
import { filesOf, machineFrom, outputOf } from './machine.js'
import { recordedReleases } from './releases.js'

const STORED = ['app/zig-pkg', 'cache', 'mirror', 'registry', 'user']

describe.each(recordedReleases())('what $version stored', ({ version, stored, readings }) => {
  /** A machine that has the project and only these of the stored folders. Its one server logs requests, and has nothing. */
  async function machineWith(...kept: string[]) {
    const { box, server, expected } = await machineFrom(stored, readings)
    const app = box.folder('app')
    const packages = app.tree()
    box.remove(...STORED.filter((folder) => !kept.includes(folder)))
    return { box, app, server, packages, expected, files: filesOf(app) }
  }

  const manifestOf = (app: Folder, hash: string) => app.read(`zig-pkg/${hash}/build.zig.zon`)

  test.each([
    ['store', 'cache', {}],
    ['mirror', 'mirror', { ZPM_MIRROR: '../mirror' }],
    ['laid-out tree', 'app/zig-pkg', {}],
  ])('the %s alone serves an offline ci', async (_, folder, env) => {
    const original = await machineWith('app/zig-pkg')
    const { app, packages, expected, files } = await machineWith(folder)
    await app.ok('ci --all --offline', env)
    expect(app.tree()).toEqual(packages)
    for (const hash of packages) expect(manifestOf(app, hash)).toBe(manifestOf(original.app, hash))
    expect(await app.json('verify --offline')).toMatchObject(expected.verify)
    expect(filesOf(app)).toEqual(files)
  })

  test('the folder registry alone serves an offline ci', async () => {
    const { app, files } = await machineWith('registry')
    await app.ok('ci --offline', { ZPM_REGISTRY: '../registry', ZPM_SCOPES: '@acme=../registry' })
    expect(versionsIn(app)).toEqual(['geo-2.0.0', 'log-1.0.0', 'units-0.2.0', 'vec-1.1.0'])
    expect(filesOf(app)).toEqual(files)
  })

  test('the folder registry keeps its descriptions and yanks', async () => {
    const { box, expected } = await machineWith('registry')
    box.env.ZPM_REGISTRY = box.path('registry')
    expect((await box.json('search')).packages).toMatchObject(expected.search)
    expect((await box.json('info vec')).versions).toMatchObject(expected.versions)
  })

  test('an install that may write and download does neither', async () => {
    const { app, server, files } = await machineWith('app/zig-pkg', 'cache')
    expect(await app.json('install --all')).toMatchObject({ removed: [], restored: [], lockfileChanged: false })
    await app.ok('imports fix')
    expect(filesOf(app)).toEqual(files)
    expect(server.paths).toEqual([])
  })

  // Only the first release laid out read-only files.
  if (version === '0.1.0')
    test("the tree's files become writable, and an edit stays", async () => {
      const { app, packages } = await machineWith('app/zig-pkg', 'cache')
      const scripts = packages.map((hash) => `zig-pkg/${hash}/build.zig`).filter((file) => app.has(file))
      const edited = scripts.find((file) => (fs.statSync(app.path(file)).mode & 0o200) === 0) as string
      app.edit(edited, /$/, '// mine\n')
      await app.ok('install --all --offline')
      expect(app.read(edited)).toContain('// mine')
      expect(scripts.filter((file) => (fs.statSync(app.path(file)).mode & 0o200) === 0)).toEqual([])
    })

  test('the project builds unchanged, with its overrides and import block', async () => {
    const { app, expected, files } = await machineWith('app/zig-pkg', 'cache')
    await app.ok('ci')
    await app.ok('build --locked')
    expect(expected.output).toContain(await outputOf(app, 'zig-out/bin/app'))
    expect((await app.ok('run --offline')).stderr).toContain(expected.output)
    expect(filesOf(app)).toEqual(files)
  })

  test('the graph and the pinned names read the same', async () => {
    const { app, expected } = await machineWith('app/zig-pkg', 'cache')
    expect(await app.json('tree --offline')).toMatchObject(expected.tree)
    expect(await app.json('imports list --offline')).toMatchObject(expected.imports)
  })

  test("the store's saved replies list versions offline", async () => {
    const { app, expected } = await machineWith('cache')
    expect((await app.json('outdated --offline')).dependencies).toMatchObject(expected.outdated.dependencies)
  })

  test("the store's saved archives and sources bring back the packages that it lost", async () => {
    const { box, app, packages } = await machineWith('cache')
    box.remove('cache/store-v1/packages')
    await app.ok('ci --all --offline')
    expect(app.tree()).toEqual(packages)
  })

  test('the mirror is seen to be complete', async () => {
    const { box, app } = await machineWith('mirror', 'cache')
    const archives = fs.readdirSync(box.path('mirror'))
    const { added, present } = await app.json('mirror ../mirror --offline')
    expect([added, present.length]).toEqual([[], archives.length])
  })

  test('every setting reads the same', async () => {
    const { box, expected } = await machineWith('user')
    const env = { HOME: box.path('user'), ...NO_SETTINGS }
    const { settings } = await box.json('config list', env)
    for (const setting of expected.settings) expect(settings).toContainEqual(expect.objectContaining(setting))
  })

  test('the saved login is sent', async () => {
    const { box, server, expected } = await machineWith('user')
    serveAccount(server)
    // A login belongs to one port, and this server has another than the one that issued it.
    const logins = box.read('user/.config/zpm/credentials.json').replaceAll(expected.loginOrigin, server.url)
    box.write({ 'home/.config/zpm/credentials.json': logins })
    expect(await box.json(`whoami ${server.url}`)).toMatchObject({ username: 'ada' })
  })
})
