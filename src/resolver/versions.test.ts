import { expect, test } from 'vitest'
import { compareVersions, isRange, lineOf, newest, satisfies, versionOfTag } from './versions.js'

test('isRange', () => {
  expect(['*', '^1', '>=1.2 <3', '1.x || 2'].filter((text) => !isRange(text))).toEqual([])
  expect(['', ' ', 'main', '../log'].filter(isRange)).toEqual([])
})

test('satisfies', () => {
  expect(satisfies('1.2.0', '^1')).toBe(true)
  expect(satisfies('1.2.0-rc.1', '^1')).toBe(false)
  expect(satisfies('main', '*')).toBe(false)
  expect(satisfies('1.2.0', 'main')).toBe(false)
})

test('compareVersions follows semver precedence, at any size', () => {
  const pre = ['2', '10', 'alpha', 'alpha.1', 'alpha.beta', 'beta.2', 'beta.11', 'rc-1'].map((tag) => `1.0.0-${tag}`)
  const order = ['0.9.0', '0.10.0', ...pre, '1.0.0', '99999999999999999998.0.0', '99999999999999999999.0.0']
  for (const [i, a] of order.entries()) {
    for (const [j, b] of order.entries()) expect(compareVersions(a, b), `${a} ${b}`).toBe(Math.sign(i - j))
  }
  expect(compareVersions('1.0.0+a-b', '1.0.0')).toBe(0)
})

test('lineOf', () => {
  expect(['1.2.3', '0.3.1', '0.0.4+x', '2.0.0-rc.1', '0.0.4-1'].map(lineOf)).toEqual([
    '1',
    '0.3',
    '0.0.4',
    '2',
    '0.0.4',
  ])
})

test('newest skips yanked versions and pre-releases', () => {
  const releases = [
    { version: '1.10.0' },
    { version: '1.9.0' },
    { version: '1.11.0', yanked: true },
    { version: '2.0.0-1' },
  ]
  expect(newest(releases, '*')).toBe('1.10.0')
  expect(newest(releases, '^3')).toBeUndefined()
})

test('versionOfTag', () => {
  expect(['v1.2.3', '1.2.3', '1.3.1-3', 'v1.2.3+zig.16'].map(versionOfTag)).toEqual([
    '1.2.3',
    '1.2.3',
    '1.3.1-3',
    '1.2.3',
  ])
  expect(['v1', 'zig-0.16.0', '01.2.3', 'vv1.2.3', '=1.2.3', ' 1.2.3', '1.2.3.4'].filter(versionOfTag)).toEqual([])
})
