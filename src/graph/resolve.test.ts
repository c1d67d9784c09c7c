import { expect, test } from 'vitest'
import { World } from './world.test-support.js'

test('ranges on one line share a version', async () => {
  const world = new World()
  const old = world.release('vec', '1.0.0')
  world.release('vec', '1.1.0')
  world.release('a', '1.0.0', { dependencies: { vec: old('^1') } })
  world.folder('/app', { dependencies: { a: { zpm: 'a@^1' }, vec: { zpm: 'vec@^1' } } })
  expect((await world.install()).packages).toEqual(['a 1.0.0', 'vec 1.1.0'])
})

test('an incomplete entry comes back as an edit, and its manifest is untouched', async () => {
  const world = new World()
  const { url, hash } = world.release('vec', '1.0.0')()
  world.folder('/app', { dependencies: { vec: { zpm: 'vec@^1' } } })
  const before = world.manifests.get('/app').toString()
  expect(await world.resolve()).toMatchObject({
    resolution: { edits: [{ folder: '/app', key: 'vec', entry: { url, hash, spec: 'vec@^1' } }] },
  })
  expect(world.manifests.get('/app').toString()).toBe(before)
})

test('what the policy passes over comes back as a notice', async () => {
  const world = new World()
  world.release('vec', '1.0.0')
  world.release('vec', '1.1.0', { fields: '.minimum_zig_version = "0.17.0"' })
  world.folder('/app', { dependencies: { vec: { zpm: 'vec@^1' } } })
  expect(await world.install()).toMatchObject({
    packages: ['vec 1.0.0'],
    notices: [{ level: 'warn', message: 'Passed over vec 1.1.0: it needs Zig 0.17.0, and the project uses 0.16.0' }],
  })
})

test('a conflict comes back as data', async () => {
  const world = new World()
  world.release('a', '1.0.0', { dependencies: { vec: world.release('vec', '1.0.0')('~1.0') } })
  world.release('vec', '1.1.0')
  world.folder('/app', { dependencies: { a: { zpm: 'a@^1' }, vec: { zpm: 'vec@^1.1' } } })
  expect(await world.resolve()).toMatchObject({ ok: false, error: { code: 'VERSION_CONFLICT' } })
})

test('a locked version stays until it is unlocked', async () => {
  const world = new World()
  world.release('vec', '1.0.0')
  world.folder('/app', { dependencies: { vec: { zpm: 'vec@^1' } } })
  const { lockfile: lock } = await world.install()
  world.release('vec', '1.1.0')
  expect((await world.install({ lock })).packages).toEqual(['vec 1.0.0'])
  expect((await world.install({ lock, goal: { kind: 'update', frees: (name) => name === 'vec' } })).packages).toEqual([
    'vec 1.1.0',
  ])
})

test('a frozen lockfile that lacks an entry fails, and downloads nothing for it', async () => {
  const world = new World()
  world.folder('/app', {})
  const { lockfile: lock } = await world.install()
  world.folder('/app', { dependencies: { vec: world.release('vec', '1.0.0')() } })
  expect(await world.resolve({ lock, goal: { kind: 'locked' } })).toMatchObject({
    error: { code: 'LOCKFILE_OUTDATED' },
  })
  expect(world.downloads).toEqual([])
})

test('several roots share one version, and each gets its edit', async () => {
  const world = new World()
  const { hash } = world.release('vec', '1.0.0')()
  world.release('vec', '1.1.0')
  world.folder('/app', { dependencies: { vec: { zpm: 'vec@^1' } } })
  world.folder('/app/demo', { dependencies: { vec: { zpm: 'vec@~1.0' } } })
  const roots = ['/app', '/app/demo'] as const
  const { edits, lockfile } = await world.install({ roots })
  expect(edits).toMatchObject(roots.map((folder) => ({ folder, entry: { hash } })))
  expect((await world.install({ roots, lock: lockfile, goal: { kind: 'locked' } })).edits).toEqual([])
})

test('an override replaces an exact pin below the root', async () => {
  const world = new World()
  const a = world.release('a', '1.0.0', { dependencies: { vec: world.release('vec', '1.0.0')() } })
  world.release('vec', '1.1.0')
  world.folder('/app', { dependencies: { a: a() } })
  const overrides = [{ key: 'vec', name: 'vec', range: undefined, spec: 'vec@1.1.0' }]
  expect((await world.install({ overrides })).packages).toEqual(['a 1.0.0', 'vec 1.1.0'])
})

test.each([
  [false, []],
  [true, ['vec 1.0.0']],
])('a lazy package is locked, and fetched only if wanted (%s)', async (wanted, packages) => {
  const world = new World()
  const vec = { ...world.release('vec', '1.0.0')(), lazy: true }
  world.folder('/app', { dependencies: { vec } })
  const installed = await world.install({ wantsLazy: () => wanted })
  expect([installed.packages, [...installed.lockfile.packages.keys()]]).toEqual([packages, [vec.hash]])
})

test('a lazy entry does not go back to the version that the rest of the graph has', async () => {
  const world = new World()
  const mid = world.release('mid', '1.0.0', { dependencies: { vec: world.release('vec', '1.0.0')('~1.0') } })()
  const vec = { ...world.release('vec', '1.1.0')('^1'), lazy: true }
  world.release('other', '1.0.0')
  world.folder('/app', { dependencies: { mid, vec, other: { zpm: 'other@^1' } } })
  expect((await world.install()).edits.map(({ key }) => key)).toEqual(['other'])
})

test('a changed pin that conflicts takes no other changed entry out of its range', async () => {
  const world = new World()
  const [vec, other] = ['vec', 'other'].map((name) => world.release(name, '1.0.0')('~1.0'))
  const mid = world.release('mid', '1.0.0', { dependencies: { vec } })()
  world.folder('/app', { dependencies: { mid, vec, other: { ...other, zpm: 'other@^1' } } })
  const { lockfile: lock } = await world.install()
  const changed = { vec: world.release('vec', '1.1.0')('~1.0'), other: world.release('other', '1.1.0')('^1') }
  world.folder('/app', { dependencies: { mid, ...changed } })
  expect((await world.install({ lock })).edits.map(({ key }) => key)).toEqual(['vec'])
})
