import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import type { Entry } from '../../e2e/support/packages.js'
import { readManifest } from '../manifest/index.js'
import type { GraphInput } from './input.js'
import { World } from './world.test-support.js'

function scene() {
  const world = new World()
  const counts = new Map<string, number>()
  /** The pin that `zig fetch --save` writes for a new commit. */
  const commit = (name: string, tag?: string, ref = tag): Entry => {
    const count = counts.get(name) ?? 0
    counts.set(name, count + 1)
    const id = createHash('sha1').update(`${name} ${count}`).digest('hex')
    return {
      url: `git+https://github.com/o/${name}${ref ? `?ref=${ref}` : ''}#${id}`,
      hash: world.commit(name, { tag }),
    }
  }
  const entryIn = (folder: string): Entry => {
    const { url, hash, path, lazy, spec } = readManifest(world.manifests.get(folder), '').dependencies.get('vec')
    return { url, hash, path, lazy: lazy || undefined, zpm: spec }
  }
  /** Installs `before`, changes the entry, and installs again. A third install must find nothing to do. */
  const change = async (before: Entry, edit: Entry, input: Partial<GraphInput> = {}, others = {}, folder = '/app') => {
    world.folder(folder, { dependencies: { ...others, vec: before } })
    const { lockfile: lock } = await world.install({ ...input, lock: undefined, goal: { kind: 'install' } })
    world.folder(folder, { dependencies: { ...others, vec: { ...entryIn(folder), ...edit } } })
    const { edits, lockfile } = await world.install({ lock, ...input })
    for (const kind of ['locked', 'install'] as const)
      expect((await world.install({ ...input, lock: lockfile, goal: { kind } })).edits).toEqual([])
    return { entry: entryIn(folder), said: edits.flatMap(({ notice }) => notice?.message ?? []) }
  }
  const pins = {
    older: commit('vec', 'v0.9.0'),
    held: commit('vec', 'v1.0.0'),
    inRange: commit('vec', 'v1.1.0'),
    newer: commit('vec', 'v2.0.0'),
    bareTag: commit('vec', 'v2.1.0', ''),
    noTag: commit('vec'),
    head: commit('vec', undefined, 'HEAD'),
    branch: commit('vec', undefined, 'main'),
    fork: commit('fork', 'v1.0.0'),
  }
  commit('fork', 'v1.1.0')
  commit('vec', 'v2.2.0')
  return { world, change, entryIn, pins, held: { ...pins.held, zpm: 'github:o/vec@^1.0.0' } }
}

test.each([
  ['inRange', 'github:o/vec@^1.0.0'],
  ['newer', 'github:o/vec@^2.0.0'],
  ['older', 'github:o/vec@^0.9.0'],
  ['bareTag', 'github:o/vec@^2.1.0'],
  ['branch', 'github:o/vec#main'],
  ['fork', 'github:o/fork@^1.0.0'],
  ['noTag', undefined],
  ['head', undefined],
])('a pin that was changed (%s) stays under %s, lazy or not', async (name, zpm) => {
  for (const lazy of [undefined, true]) {
    const { change, pins, held } = scene()
    expect((await change({ ...held, lazy }, pins[name])).entry).toEqual({ ...pins[name], lazy, zpm })
  }
})

test.each([
  ['noTag', 'github:o/vec#main'],
  ['newer', 'github:o/vec@^2.0.0'],
])('an entry that follows a branch keeps %s under %s', async (name, zpm) => {
  const { change, pins } = scene()
  const { entry } = await change({ ...pins.branch, zpm: 'github:o/vec#main' }, pins[name])
  expect(entry).toEqual({ ...pins[name], zpm })
})

test.each([
  ['https://github.com/o/vec/archive/refs/tags/v2.0.0.tar.gz', 'github:o/vec@^2.0.0'],
  ['https://example.test/vec.tar.gz', undefined],
])('the archive %s stays under %s', async (url, zpm) => {
  const { change, pins, held } = scene()
  expect((await change(held, { ...pins.newer, url })).entry).toEqual({ url, hash: pins.newer.hash, zpm })
})

test("a registry's entry follows to another release, or to a repository", async () => {
  const { world, change, pins } = scene()
  const [first, second] = ['1.0.0', '2.0.0'].map((version) => world.release('vec', version))
  expect((await change(first('1.0.0'), { ...second(), zpm: 'vec@1.0.0' })).entry).toEqual(second('2.0.0'))
  expect((await change(first('^1'), pins.inRange)).entry).toEqual({ ...pins.inRange, zpm: 'github:o/vec@^1.1.0' })
})

test('the change of spec is told', async () => {
  const { change, pins, held } = scene()
  expect((await change(held, pins.newer)).said).toEqual([
    'Kept vec 2.0.0 in build.zig.zon, and changed its .zpm from github:o/vec@^1.0.0 to github:o/vec@^2.0.0',
  ])
})

test('a spec that alone was changed wins, and the move is told', async () => {
  const { change, pins, held } = scene()
  expect(await change(held, { zpm: 'github:o/vec@^0.9' })).toMatchObject({
    entry: pins.older,
    said: ['Moved vec from 1.0.0 to 0.9.0 in build.zig.zon'],
  })
})

test.each([
  ['both changed', {}],
  ['no lockfile', { lock: undefined }],
])('with %s, the pin stays unless the range is above it', async (_, input) => {
  const { change, pins, held } = scene()
  expect(await change(held, { ...pins.newer, zpm: 'github:o/vec@^1.1' }, input)).toMatchObject({
    entry: { ...pins.newer, zpm: 'github:o/vec@^2.0.0' },
    said: [expect.stringContaining('run `zpm add "github:o/vec@^1.1"`')],
  })
  expect((await change(held, { ...pins.older, zpm: 'github:o/vec@^1.1' }, input)).entry).toMatchObject(pins.inRange)
})

test.each([
  ['^1.1', '1.0.0'],
  ['~1.1', '1.2.0'],
])("where a library's range is %s, a change to %s stays as an exact pin", async (range, version) => {
  const { world, change } = scene()
  const vec = Object.fromEntries(['1.0.0', '1.1.0', '1.2.0'].map((each) => [each, world.release('vec', each)]))
  const a = world.release('a', '1.0.0', { dependencies: { vec: vec['1.1.0'](range) } })('^1')
  const zpm = range === '^1.1' ? 'vec@^1' : 'vec@~1.1'
  expect(await change({ ...vec['1.1.0'](), zpm }, { ...vec[version](), zpm }, {}, { a })).toEqual({
    entry: vec[version](),
    said: [expect.stringContaining('to an exact pin, since another range needs another version')],
  })
})

test("a member's change stays, and the member that moves with it is named", async () => {
  const { world, change, pins, held, entryIn } = scene()
  world.folder('/app', { dependencies: { vec: held } })
  const { entry, said } = await change(held, pins.inRange, { roots: ['/app', '/app/cli'] }, {}, '/app/cli')
  expect([entry, entryIn('/app')]).toMatchObject([pins.inRange, pins.inRange])
  expect(said).toEqual(['Moved vec from 1.0.0 to 1.1.0 in build.zig.zon'])
})

test('a change in a folder inside the project stays', async () => {
  const { world, change, pins, held } = scene()
  world.folder('/app', { dependencies: { lib: { path: 'lib' } } })
  expect((await change(held, pins.newer, {}, {}, '/app/lib')).entry).toMatchObject(pins.newer)
})

test('a path that takes the place of the URL stays', async () => {
  const { world, change, held } = scene()
  world.folder('/app/vec', {})
  const { entry } = await change(held, { url: undefined, hash: undefined, path: 'vec' })
  expect(entry).toEqual({ path: 'vec', zpm: held.zpm })
})

test('a change to an entry that an override holds is refused', async () => {
  const { change, pins, held } = scene()
  const overrides = [{ key: 'vec', name: 'vec', range: undefined, spec: 'github:o/vec@1.1.0' }]
  await expect(change(held, pins.newer, { overrides })).rejects.toThrow(
    'vec was changed to 2.0.0 in build.zig.zon, but an override holds it at github:o/vec@1.1.0',
  )
})

test('--locked says what install will do', async () => {
  const { change, pins, held } = scene()
  await expect(change(held, pins.newer, { goal: { kind: 'locked' } })).rejects.toMatchObject({
    code: 'LOCKFILE_OUTDATED',
    details: ['vec in build.zig.zon: it was changed to 2.0.0'],
    hint: expect.stringContaining('keeps the new .url and .hash'),
  })
})
