import { expect, test } from 'vitest'
import { need, type Sketch, solve } from './graph.test-support.js'
import type { Conflict } from './types.js'

async function conflictOf(...args: Parameters<typeof solve>): Promise<Conflict> {
  const outcome = await solve(...args)
  if (outcome.ok) throw new Error('Expected a conflict')
  return outcome.conflict
}

test('names the newest version when none matches, and leaves bystanders out', async () => {
  expect(await conflictOf(['x ^9', 'y ^1'], { 'x 2.1.0': [], 'x 3.0.0-rc.1': [], 'y 1.0.0': [] })).toEqual({
    name: 'x',
    kind: 'no-version',
    suggestion: '2.1.0',
    lines: ['your project needs x ^9', 'no version of x matches ^9 (newest is 2.1.0)'],
    rootRequirements: [need('x ^9')],
  })
})

test.each<[Sketch, string]>([
  [{ 'x 1.1.0': { yanked: true } }, 'x 1.1.0 is yanked'],
  [{ 'x 1.1.0-rc.1': [] }, 'x 1.1.0-rc.1 is a pre-release, which a range must ask for'],
  [
    { 'x 1.0.0': { unusable: 'needs Zig 0.17.0' }, 'x 1.1.0': { unusable: 'needs Zig 0.17.0' } },
    'x 1.0.0 to 1.1.0 cannot be used: needs Zig 0.17.0',
  ],
])('says why versions are out of reach: %j', async (sketch, cause) => {
  const conflict = await conflictOf(['x ^1'], { 'x 0.9.0': [], ...sketch })
  expect(conflict).toMatchObject({ name: 'x', kind: 'no-version', suggestion: '0.9.0' })
  expect(conflict.lines.at(-1)).toBe(cause)
})

test('a malformed range matches nothing', async () => {
  const { lines } = await conflictOf(['x soon'], { 'x 1.0.0': [] })
  expect(lines.at(-1)).toBe('no version of x matches soon (it is not a version range)')
})

test('merges runs of versions and shows the pin in between', async () => {
  const sketch: Sketch = { 'http 1.4.0': [], 'http 1.5.0': [] }
  for (const minor of [0, 1, 2]) sketch[`router 2.${minor}.0`] = ['http ~1.4.0']
  expect((await conflictOf([need('http ^1.5', { via: 'app' }), 'router ^2'], sketch)).lines).toEqual([
    'your project needs http ^1.5 (through app)',
    'your project needs router ^2',
    'router 2.0.0 to 2.2.0 needs http ~1.4.0',
  ])
})

test('stays short when every version needs something else', async () => {
  const sketch: Sketch = { 'http 1.99.0': [] }
  for (let minor = 0; minor < 30; minor++) {
    sketch[`http 1.${minor}.0`] = []
    sketch[`router 2.${minor}.0`] = [`http 1.${minor}.0`]
  }
  expect((await conflictOf(['http ^1.99', 'router ^2'], sketch)).lines.slice(2)).toEqual([
    'router 2.29.0 needs http 1.29.0',
    'router 2.28.0 needs http 1.28.0',
    'router 2.0.0 to 2.27.0 needs other versions of http, which fail too',
  ])
})

test('three ranges that agree only in pairs clash', async () => {
  const roots = ['x 1.0.0 || 1.1.0', 'x 1.1.0 || 1.2.0', 'x 1.0.0 || 1.2.0']
  const conflict = await conflictOf(roots, { 'x 1.0.0': [], 'x 1.1.0': [], 'x 1.2.0': [] })
  expect(conflict).toMatchObject({ name: 'x', kind: 'clash' })
  expect(conflict.rootRequirements).toHaveLength(3)
})
