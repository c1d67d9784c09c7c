import { describe, expect, test } from 'vitest'
import { graphOf, lookupOf, need, type Sketch, solve, summary } from './graph.test-support.js'
import { resolve } from './resolve.js'
import type { VersionLookup } from './types.js'

const picks = async (...args: Parameters<typeof solve>): Promise<string[]> => summary(await solve(...args))
const http: Sketch = { 'http 1.4.0': [], 'http 1.5.0': [], 'http 1.6.0': [], 'http 2.0.0': [] }
const routers: Sketch = { ...http, 'router 2.0.0': ['http ~1.4.0'], 'router 2.1.0': ['http ^1.5.0'] }

describe('the examples of docs/internals/resolver.md', () => {
  test.each([
    [['http ^1.4.0', 'router ^2.0.0'], [], ['http 1.6.0', 'router 2.1.0']],
    [['http ~1.4.0', 'router ^2.0.0'], [], ['http 1.4.0', 'router 2.0.0']],
    [['http ^2.0.0', 'router ^2.0.0'], [], ['http 1.6.0', 'http 2.0.0', 'router 2.1.0']],
    [['http ^1.4.0', 'router ^2.0.0'], ['http 1.5.0'], ['http 1.5.0', 'router 2.1.0']],
    [['http ^1.4.0', 'router ^2.0.0'], ['http 1.4.0'], ['http 1.6.0', 'router 2.1.0']],
    [['http *', 'router ^2.0.0'], [], ['http 1.6.0', 'router 2.1.0']],
  ])('%j with %j locked', async (roots, locked, chosen) => {
    expect(await picks(roots, routers, locked)).toEqual(chosen)
  })

  test('a clash', async () => {
    expect(await solve(['http ^1.5.0', 'router ~2.0.0'], routers)).toEqual({
      ok: false,
      conflict: {
        name: 'http',
        kind: 'clash',
        suggestion: '1.6.0',
        agreed: '1.4.0',
        lines: ['your project needs http ^1.5.0', 'your project needs router ~2.0.0', 'router 2.0.0 needs http ~1.4.0'],
        rootRequirements: [need('http ^1.5.0'), need('router ~2.0.0')],
      },
    })
  })
})

describe('lines', () => {
  test('below 1.0 they are narrower', async () => {
    const zero: Sketch = { 'z 0.0.4': [], 'z 0.0.5': [], 'z 0.3.0': [], 'z 0.3.1': [], 'z 0.4.0': [] }
    const chosen = await picks(['z ^0.0.4', 'z ^0.0.5', 'z ^0.3.0', 'z ^0.4.0'], zero)
    expect(chosen).toEqual(['z 0.0.4', 'z 0.0.5', 'z 0.3.1', 'z 0.4.0'])
  })

  test('a spanning range takes its own line, then a locked one, then the newest', async () => {
    const own = need('http *', { locked: '1.4.0' })
    const outcome = await solve([own, 'http ^2'], http, ['http 1.4.0', 'http 2.0.0'])
    expect(outcome.ok && outcome.versionFor({ ...own })).toBe('1.4.0')
    expect(await picks([own], http)).toEqual(['http 1.6.0'])
    expect(await picks(['http *'], http, ['http 1.4.0'])).toEqual(['http 1.4.0'])
    expect(await picks(['http *'], http)).toEqual(['http 2.0.0'])
  })

  test('a spanning range leaves a line that cannot work', async () => {
    expect(await picks(['http *'], { ...http, 'http 2.0.0': ['gone ^1'] })).toEqual(['http 1.6.0'])
  })
})

describe('locks', () => {
  test('a package added as * gets its newest version and moves only what it must', async () => {
    const sketch: Sketch = { ...routers, 'router 1.0.0': [], 'log 1.0.0': [], 'log 1.1.0': [] }
    const chosen = await picks(['http ^1', 'log ^1', 'router *'], sketch, ['http 1.4.0', 'log 1.0.0'])
    expect(chosen).toEqual(['http 1.6.0', 'log 1.0.0', 'router 2.1.0'])
  })

  test('a version that has to move does not drag another along', async () => {
    const sketch: Sketch = { ...http, 'a 1.0.0': [], 'a 1.1.0': ['http ^1'], 'a 1.2.0': ['http ^1.5'] }
    expect(await picks(['a ^1.1', 'http ^1'], sketch, ['a 1.0.0', 'http 1.4.0'])).toEqual(['a 1.1.0', 'http 1.4.0'])
  })

  test('a pre-release is chosen only when asked for or locked', async () => {
    const sketch: Sketch = { 'a 1.0.0': [], 'a 1.1.0-rc.1': [] }
    expect(await picks(['a ^1.0.0'], sketch)).toEqual(['a 1.0.0'])
    expect(await picks(['a ^1.1.0-rc.0'], sketch)).toEqual(['a 1.1.0-rc.1'])
    expect(await picks(['a ^1.0.0'], sketch, ['a 1.1.0-rc.1'])).toEqual(['a 1.1.0-rc.1'])
    expect(await picks(['a ~1.0.0'], sketch, ['a 1.1.0-rc.1'])).toEqual(['a 1.0.0'])
  })

  test('a yanked version is chosen only when locked', async () => {
    const sketch: Sketch = { 'a 1.0.0': [], 'a 1.1.0': { yanked: true } }
    expect(await picks(['a ^1'], sketch)).toEqual(['a 1.0.0'])
    expect(await picks(['a ^1'], sketch, ['a 1.1.0'])).toEqual(['a 1.1.0'])
  })
})

describe('the lookup', () => {
  test('describes only what is about to be chosen, and unusable versions are reported', async () => {
    const calls: string[] = []
    const graph = graphOf({ ...http, 'http 1.6.0': { unusable: 'needs Zig 0.17.0' }, 'http latest': [] })
    const outcome = await resolve([need('http ^1')], lookupOf(graph, calls), new Map())
    expect(calls).toEqual(['http', 'http 1.6.0', 'http 1.5.0'])
    expect(outcome).toMatchObject({ passedOver: [{ name: 'http', version: '1.6.0', reason: 'needs Zig 0.17.0' }] })
  })

  test('lists all requirements at once, and throws the same error whichever listing fails first', async () => {
    const rejections: (() => void)[] = []
    const lookup: VersionLookup = {
      ...lookupOf(new Map()),
      releases: (source) => new Promise((_, reject) => rejections.push(() => reject(new Error(source)))),
    }
    const outcome = resolve([need('b *'), need('a *')], lookup, new Map())
    expect(rejections).toHaveLength(2)
    for (const reject of rejections.reverse()) reject()
    await expect(outcome).rejects.toThrow(/^a$/)
  })

  test('an error from describe passes through', async () => {
    const error = new Error('offline')
    const lookup: VersionLookup = { ...lookupOf(graphOf(http)), describe: () => Promise.reject(error) }
    await expect(resolve([need('http *')], lookup, new Map())).rejects.toBe(error)
  })
})

describe('shapes', () => {
  test('no roots', async () => {
    expect(await picks([], http)).toEqual([])
  })

  test('cycles, also onto itself', async () => {
    const sketch: Sketch = { 'a 1.0.0': ['b ^1', 'a ^1'], 'a 1.1.0': ['a 1.0.0'], 'b 1.0.0': ['a ^1'] }
    expect(await picks(['a ^1'], sketch)).toEqual(['a 1.0.0', 'b 1.0.0'])
  })

  test('a chain of 10,000 packages, whole and broken', async () => {
    const chain: Sketch = {}
    for (let index = 0; index < 10_000; index++) chain[`p${index} 1.0.0`] = [`p${index + 1} ^1`]
    expect(await picks(['p0 ^1'], { ...chain, 'p10000 1.0.0': [] })).toHaveLength(10_001)
    const lines = await picks(['p0 ^1'], chain)
    expect(lines).toHaveLength(15)
    expect(lines.at(-1)).toBe('no version of p10000 matches ^1 (it has no releases)')
  })
})
