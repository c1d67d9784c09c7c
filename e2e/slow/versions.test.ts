import { describe, expect, test } from 'vitest'
import {
  application,
  CROSSING,
  library,
  MAKER,
  printing,
  RegistryBox,
  Sandbox,
  serve,
  TAKER,
  VECTOR,
  versionsIn,
} from '../support/index.js'

describe('ranges', () => {
  test('a value crosses a diamond, under zpm and under stock Zig', async () => {
    const box = new RegistryBox()
    const [old, newer] = ['1.0.0', '1.1.0'].map((version) => box.release('vec', version, { source: VECTOR }))
    box.release('a', '1.0.0', { dependencies: { vec: old('^1.0') }, source: MAKER })
    box.release('b', '1.0.0', { dependencies: { vec: newer('^1.1') }, source: TAKER })
    const app = box.folder('app', application({ source: printing(CROSSING) }))
    await app.ok('add a b')
    expect(versionsIn(app)).toEqual(['a-1.0.0', 'b-1.0.0', 'vec-1.1.0'])
    expect((await app.ok('run')).stderr).toBe('crossed\n')
    expect((await app.zig('build run')).stderr).toBe('crossed\n')
    await app.ok('verify')
    const other = box.folder('other', application({ dependencies: { a: { zpm: 'a' }, vec: { zpm: 'vec@1.0.0' } } }))
    await other.ok('install')
    expect(other.read(`zig-pkg/${other.tree()[0]}/build.zig.zon`)).toContain(old('').hash)
    box.remove('cache')
    await app.ok('ci --offline', { ZPM_REGISTRY: 'http://127.0.0.1:9' })
  })

  test('a locked version stays, through a new release, a yank and a move of the registry', async () => {
    const box = new RegistryBox()
    box.release('vec', '1.0.0')
    const app = box.folder('app', application())
    await app.ok('add vec')
    box.release('vec', '1.1.0')
    box.release('vec', '1.2.0-rc.1')
    box.release('log', '1.0.0')
    await app.ok('yank vec@1.0.0')
    await app.ok('add log')
    const before = app.snapshot()
    box.moveRegistry()
    box.goCold(app)
    await app.ok('ci')
    await app.ok('install')
    expect([versionsIn(app), app.snapshot()]).toEqual([['log-1.0.0', 'vec-1.0.0'], before])
    expect(app.read('zpm.lock')).not.toMatch(/file:|tar\.gz/)
    expect(await box.folder('new', application()).fails('add vec@1.0.0', 'VERSION_NOT_FOUND')).toContain('yanked')
    expect((await app.json('update vec')).updated).toMatchObject([{ key: 'vec', from: '1.0.0', to: '1.1.0' }])
  })

  test('outdated says that the locked version was yanked, even with none to move to', async () => {
    const box = new RegistryBox()
    box.release('vec', '1.0.0')
    const app = box.folder('app', application())
    await app.ok('add vec')
    await app.ok('yank vec@1.0.0')
    expect((await app.ok('outdated')).stderr).toContain('vec 1.0.0 was yanked')
  })

  test('the hash in the manifest stands in for a missing lockfile, and an edited range is drift', async () => {
    const box = new RegistryBox()
    const vec = box.release('vec', '1.0.0')('^1.0')
    box.release('vec', '1.1.0')
    const app = box.folder('app', application({ dependencies: { vec } }))
    await app.ok('install')
    expect(versionsIn(app)).toEqual(['vec-1.0.0'])
    app.edit('build.zig.zon', '@^1.0', '@^1.1')
    expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain('vec in your project')
    await app.ok('install')
    expect(versionsIn(app)).toEqual(['vec-1.1.0'])
  })

  test('a conflict shows both chains, and its hint settles it', async () => {
    const box = new RegistryBox()
    const [old, newer] = ['1.0.0', '1.1.0'].map((version) => box.release('vec', version))
    box.release('a', '1.0.0', { dependencies: { vec: old('~1.0') } })
    box.release('b', '1.0.0', { dependencies: { vec: newer('^1.1') } })
    const app = box.folder('app', application())
    const message = await app.fails('add a b', 'VERSION_CONFLICT')
    expect(message).toMatch(/a 1\.0\.0 needs vec ~1\.0/)
    expect(message).toMatch(/b 1\.0\.0 needs vec \^1\.1/)
    app.edit('build.zig.zon', /}\n$/, `    ${/`(\.zpm = .*?)`/.exec(message)?.[1]},\n}\n`)
    await app.ok('add a b')
    expect(versionsIn(app).filter((name) => name.startsWith('vec'))).toHaveLength(1)
    box.goCold(app)
    await app.ok('ci')
  })

  test('two lines live side by side, and a release for a newer Zig is passed over', async () => {
    const box = new RegistryBox()
    box.release('a', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('^1') } })
    box.release('vec', '2.0.0')
    box.release('vec', '2.1.0', { fields: '.minimum_zig_version = "0.99.0"' })
    const app = box.folder('app', application())
    const { stderr } = await app.ok('add a vec@2')
    expect(stderr).toContain('Passed over vec 2.1.0: it needs Zig 0.99.0')
    expect(stderr).toContain('Duplicates: vec (2.0.0, 1.0.0)')
  })

  test("a dependency's range falls back on its pin where no registry is set", async () => {
    const server = await serve()
    const vec = { ...server.host(library('vec')), zpm: 'vec@^1' }
    const app = new Sandbox().folder(
      'app',
      application({ dependencies: { a: server.host(library('a', { dependencies: { vec } })) } }),
    )
    expect((await app.ok('install')).stderr).toContain('a 1.0.0 keeps its own pin of vec')
    expect((await app.ok('ci')).stderr).toBe('')
  })

  test('a lazy range is locked, and nothing below it', async () => {
    const box = new RegistryBox()
    box.release('a', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('^1') } })
    const app = box.folder('app', application())
    await app.ok('add a --lazy')
    expect(app.read('zpm.lock')).not.toContain('vec')
    box.goCold(app)
    await app.ok('ci')
    expect(app.tree()).toEqual([])
    await app.ok('ci --all')
    expect(versionsIn(app)).toEqual(['a-1.0.0', 'vec-1.0.0'])
  })
})

describe('overrides', () => {
  async function diamond(versions = ['1.0.0', '1.1.0'], fields?: string) {
    const [box, server] = [new Sandbox(), await serve()]
    const [one, two] = versions.map((version, index) =>
      server.host(library('vec', { version, source: `${VECTOR}// ${index}\n` })),
    )
    const a = server.host(library('a', { dependencies: { vec: one }, source: MAKER }))
    const b = server.host(library('b', { dependencies: { vec: two }, source: TAKER }))
    const project = (more = {}) =>
      box.folder('app', application({ dependencies: { a, b, ...more }, source: printing(CROSSING), fields }))
    return { box, server, one, two, a, project }
  }

  test('dedupe merges plain pins into the newest', async () => {
    const { box, project, two } = await diamond()
    const app = project()
    expect((await app.ok('install')).stderr).toContain('Duplicates: vec (1.0.0, 1.1.0). `zpm dedupe`')
    expect((await app.json('dedupe')).overrides).toMatchObject([
      { key: 'vec', spec: two.url, version: '1.1.0', replaces: ['1.0.0'] },
    ])
    box.goCold(app)
    await app.ok('ci')
    expect((await app.zig('build run')).stderr).toBe('crossed\n')
  })

  test('among equal versions the pin nearest the root wins, and another line is left alone', async () => {
    const { project, two, server } = await diamond(['1.0.0', '1.0.0'])
    const next = server.host(library('vec', { version: '2.0.0' }))
    const app = project({ vec: two, next })
    expect((await app.json('dedupe')).overrides).toMatchObject([{ key: 'vec@1', spec: two.url }])
    expect(app.tree().slice(2)).toEqual([two.hash, next.hash])
  })

  test.each(['only below', 'pinned by the root', 'a path of the root'])(
    'a folder replaces a package that is %s',
    async (where) => {
      const { box, project, one } = await diamond(undefined, '.zpm = .{ .overrides = .{ .vec = "../vec" } }')
      box.folder('vec', library('vec', { source: VECTOR }))
      const app = project(
        { 'only below': {}, 'pinned by the root': { vec: one }, 'a path of the root': { vec: { path: '../vec' } } }[
          where
        ],
      )
      expect((await app.ok('run')).stderr).toContain('crossed\n')
      expect((await app.json('zon zpm.lock')).overrides).toEqual({ vec: { spec: '../vec', package: '../vec' } })
      await app.ok('verify')
      app.edit('build.zig.zon', /.*\.overrides.*\n/, '')
      await app.fails('ci', 'LOCKFILE_OUTDATED')
      await app.ok('install')
      await app.ok('verify')
      expect(versionsIn(app)).toEqual(['a-1.0.0', 'b-1.0.0', 'vec-1.0.0', 'vec-1.1.0'])
      expect(box.read('vec/src/root.zig')).toBe(VECTOR)
    },
  )

  test('an override that stops applying is reported', async () => {
    const { box, project } = await diamond(undefined, '.zpm = .{ .overrides = .{ .vec = "../vec" } }')
    box.folder('vec', library('vec'))
    const app = project()
    expect((await app.ok('remove a')).stderr).not.toContain('unused')
    expect((await app.ok('remove b')).stderr).toContain('The override of vec is unused')
  })

  test('options that split one package in two are explained', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const vec = server.host(library('vec'))
    const app = box.folder(
      'app',
      application({ dependencies: { vec, a: server.host(library('a', { dependencies: { vec } })) } }),
    )
    expect((await app.ok('why vec')).stderr).not.toContain('options')
    app.edit('build.zig', '"vec", .{}', '"vec", .{ .fast = true }')
    expect((await app.ok('why vec')).stderr).toContain('your project passes .fast=true; a 1.0.0 passes no options')
  })
})

test("a conflict's hint names a range that mends it", async () => {
  const box = new RegistryBox()
  box.release('mid', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('1.0.0') } })
  box.release('vec', '1.1.0')
  const app = box.folder('app', application())
  await app.ok('add mid')
  expect(await app.fails('add vec@^1.1', 'VERSION_CONFLICT')).toContain('`zpm add vec@1.0.0`')
  await app.ok('add vec@1.0.0')
})
