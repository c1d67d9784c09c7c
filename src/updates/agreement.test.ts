import fc from 'fast-check'
import { afterEach, expect, test, vi } from 'vitest'
import { additionRequest } from '../graph/index.js'
import { World } from '../graph/world.test-support.js'
import { readManifest } from '../manifest/index.js'
import { select } from '../selection/index.js'
import { parseSpec, urlOriginOf } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { findOutdated } from './outdated.js'
import { goalOf, planEntries } from './plan.js'

const RUNS = { seed: 20, numRuns: 150 }
const minimum = (version: string) => `.minimum_zig_version = "${version}"`
afterEach(() => vi.useRealTimers())

const entryIn = (world: World) => readManifest(world.manifests.get('/app'), 'app').dependencies.get('p')
const ownEntries = (world: World, lock) => [
  { id: '.', folder: '/app', member: undefined, key: 'p', entry: entryIn(world), locked: lock.dependencies.get('p') },
]

async function add(world: World, spec: string, dependencies = {}) {
  world.folder('/app', { dependencies })
  const selector = world.selector()
  const selection = await select(selector, parseSpec(spec), '/app')
  const { origin, stored } = selection.package
  const entry = { url: urlOriginOf(origin).url, hash: stored.hash, spec: selection.spec }
  const requests = [additionRequest('/app', 'p', entry, selection, !spec.includes('@'))]
  return world.install({ ...selector, goal: { kind: 'install', requests } })
}

async function update(world: World, lock) {
  const [selector, scope] = [world.selector(), { names: new Map(), isLatest: false }]
  const goal = goalOf(await planEntries(selector, ownEntries(world, lock), scope), scope)
  return world.install({ ...selector, lock, goal })
}

function outdated(world: World, lock) {
  const selector = world.selector()
  const resolve = (goal) => world.resolve({ ...selector, lock, goal })
  return findOutdated({ entries: ownEntries(world, lock), selector, resolve })
}

type State = 'fits' | 'fails' | 'needs a newer Zig' | 'unreadable'
const states = fc.array(fc.constantFrom<State>('fits', 'fails', 'fails', 'needs a newer Zig', 'unreadable'), {
  maxLength: 18,
})

/** What each command takes of `p`, whose 1.0.0 fits and whose later releases are in these states. `mid` admits them up to `cap`. */
async function answers(later: State[], cap: number | undefined, pause = async () => {}) {
  const world = new World()
  const failing = new Set<string>()
  world.check = async (hash) => {
    await pause()
    return failing.has(hash) ? { result: 'fails', error: 'a.zig:1: no' } : { result: 'passes' }
  }
  world.commit('p', { tag: 'v1.0.0' })
  await add(world, 'github:o/p@^1')
  const { url, hash } = entryIn(world)
  const mid = world.release('mid', '1.0.0', { dependencies: { p: { url, hash, zpm: `github:o/p@>=1 <=1.${cap}.0` } } })
  const others = cap === undefined ? {} : { mid: mid() }
  const { lockfile } = await add(world, 'github:o/p@^1', others)
  const atFirst = world.manifests.get('/app')
  for (const [at, state] of later.entries()) {
    const [version, fields] = [`1.${at + 1}.0`, state === 'needs a newer Zig' ? minimum('0.17.0') : undefined]
    const released = world.commit('p', { tag: `v${version}`, version, fields, isUnreadable: state === 'unreadable' })
    if (state === 'fails') failing.add(released)
  }
  const versionAfter = async (command: Promise<unknown>) => command.then(() => parseHash(entryIn(world).hash).version)
  world.manifests.set('/app', atFirst)
  const listed = (await outdated(world, lockfile)).dependencies[0]?.wanted ?? '1.0.0'
  const updated = await versionAfter(update(world, lockfile))
  const added = await versionAfter(add(world, 'github:o/p@^1', others))
  const addedBare = await versionAfter(add(world, 'github:o/p', others))
  world.folder('/app', { dependencies: { ...others, p: { zpm: 'github:o/p@^1' } } })
  return { listed, updated, added, addedBare, installed: await versionAfter(world.install()) }
}

const cap = fc.option(fc.nat(18), { nil: undefined })

test('add, install, outdated and update take the newest release that fits the compiler and the graph', async () => {
  const property = fc.asyncProperty(states, cap, async (later, cap) => {
    const best = `1.${later.slice(0, cap).lastIndexOf('fits') + 1}.0`
    const { addedBare: _, ...inRange } = await answers(later, cap)
    expect(inRange).toEqual({ listed: best, updated: best, added: best, installed: best })
  })
  await fc.assert(property, RUNS)
})

test('a bare add agrees with them where the newest release fits the compiler', async () => {
  const property = fc.asyncProperty(states, cap, async (later, cap) => {
    const { addedBare, installed } = await answers([...later, 'fits'], cap)
    expect(addedBare).toBe(installed)
  })
  await fc.assert(property, { ...RUNS, numRuns: 60 })
})

test('a compiler that takes ten minutes for each check changes no answer', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] })
  const slowly = async () => {
    await new Promise(setImmediate)
    vi.advanceTimersByTime(600_000)
  }
  const property = fc.asyncProperty(states, cap, async (later, cap) => {
    expect(await answers(later, cap, slowly)).toEqual(await answers(later, cap))
  })
  await fc.assert(property, { ...RUNS, numRuns: 40 })
})

/** How each kind of history shows which Zig a commit is for: its minimum and date, when it is too old, fits, and is too new. */
const SIGNS = {
  'a minimum that rises with each port': [{ min: '0.15.1' }, { min: '0.16.0' }, { min: '0.17.0-dev.1+abc' }],
  'a minimum that only the last port raised': [{ min: '0.15.1' }, { min: '0.15.1' }, { min: '0.17.0-dev.1+abc' }],
  'a minimum that the last port forgot': [{ min: '0.15.1' }, { min: '0.16.0' }, { min: '0.16.0' }],
  'dates alone': [{ day: '2026-02-01' }, { day: '2026-06-01' }, { day: '2026-11-01' }],
}

/** A branch with this many commits that are too old, that fit, and that are too new. Returns the last one that fits. */
function branchWith(world: World, signs: { min?: string; day?: string }[], lengths: number[]) {
  const parts = signs.map(({ min, day = '2026-06-01' }, part) =>
    Array.from({ length: lengths[part] }, () =>
      world.commit('p', { fields: min && minimum(min), time: Date.parse(day) }),
    ),
  )
  world.check = async (hash) => {
    const part = parts.findIndex((hashes) => hashes.includes(hash))
    return part === 1 ? { result: 'passes' } : { result: 'fails', error: `a.zig:1: error ${part}` }
  }
  return parts[1].at(-1)
}

test.each(Object.entries(SIGNS))(
  'add finds the end of a fitting stretch wherever it lies, given %s',
  async (_, signs) => {
    const lengths = fc.tuple(fc.nat(150), fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 150 }))
    const property = fc.asyncProperty(lengths, async (lengths) => {
      const world = new World()
      const last = branchWith(world, signs, lengths)
      await add(world, 'github:o/p')
      expect(entryIn(world).hash).toBe(last)
    })
    await fc.assert(property, { ...RUNS, examples: [[[9, 13, 18]]] })
  },
)

test('the search of a branch that never fits ends after a few checks', async () => {
  const world = new World()
  for (let count = 0; count < 500; count++)
    world.commit('p', { fields: minimum('0.15.1'), time: Date.parse('2026-06-01') })
  world.check = vi.fn(async () => ({ result: 'fails', error: 'a.zig:1: no' }))
  await add(world, 'github:o/p')
  expect(world.check).toHaveBeenCalledTimes(9)
})

test('sixteen ranges all move, however long their checks wait for one another', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] })
  const world = new World()
  const names = Array.from({ length: 16 }, (_, at) => `p${at}`)
  for (const name of names) world.commit(name, { tag: 'v1.0.0' })
  world.folder('/app', {
    dependencies: Object.fromEntries(names.map((name) => [name, { zpm: `github:o/${name}@^1` }])),
  })
  const { lockfile: lock } = await world.install()
  for (const name of names) world.commit(name, { tag: 'v1.1.0', version: '1.1.0' })
  world.check = async () => {
    await new Promise(setImmediate)
    vi.advanceTimersByTime(30_000)
    return { result: 'passes' }
  }
  const [selector, scope] = [world.selector(), { names: new Map(), isLatest: false }]
  const entries = [...readManifest(world.manifests.get('/app'), 'app').dependencies].map(([key, entry]) => {
    return { id: '.', folder: '/app', member: undefined, key, entry, locked: lock.dependencies.get(key) }
  })
  const { packages } = await world.install({
    ...selector,
    lock,
    goal: goalOf(await planEntries(selector, entries, scope), scope),
  })
  expect(packages).toEqual(names.map((name) => `${name} 1.1.0`).sort())
})
