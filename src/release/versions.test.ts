import { expect, test } from 'vitest'
import { ReleaseTags } from './tags.js'
import { isEnough, leastVersion, nextVersion, readWish } from './versions.js'

test.each([
  ['1.4.2', '2.0.0', '1.5.0', '1.4.3'],
  ['0.4.2', '0.5.0', '0.4.3', '0.4.3'],
  ['0.0.2', '0.0.3', '0.0.3', '0.0.3'],
  ['1.0.0-rc.1', '1.0.0', '1.0.0', '1.0.0'],
])('after %s, a break needs %s, an addition %s and a fix %s', (base, ...least) => {
  expect((['breaks', 'adds', 'none'] as const).map((impact) => leastVersion(base, impact))).toEqual(least)
})

test('a pre-release is enough if its release is', () => {
  expect([isEnough('2.0.0-rc.1', '2.0.0'), isEnough('1.9.0-rc.1', '2.0.0')]).toEqual([true, false])
})

test.each([
  [undefined, { written: '0.0.0' }, '0.1.0'],
  [undefined, { written: '1.0.0' }, '1.0.0'],
  [undefined, { written: '0.5.0-dev', latest: '0.4.0', least: '0.4.1' }, '0.5.0'],
  [undefined, { written: '0.0.0', latest: '0.4.0', least: '0.4.1' }, '0.4.1'],
  [undefined, { written: '1.0.0', latest: '2.0.0-rc.1', least: '1.0.1' }, '2.0.0'],
  ['minor', { written: '1.3.0', latest: '1.2.5' }, '1.3.0'],
  ['major', { written: '0.4.0', latest: '0.4.0' }, '1.0.0'],
  ['minor', { written: '1.3.0-rc.1', latest: '1.3.0-rc.1' }, '1.3.0'],
  ['v2.0.0-rc.1', { written: '1.0.0' }, '2.0.0-rc.1'],
])('the wish %s with %j gives %s', (word, standing, version) => {
  expect(nextVersion(word === undefined ? undefined : readWish(word), standing)).toBe(version)
})

test.each(['next', '1.2', '1.2.3+7', '01.2.3', ''])('"%s" is no wish', (word) => {
  expect(() => readWish(word)).toThrow('is not major, minor, patch or a version')
})

test.each([
  [[], undefined, 'v3.0.0'],
  [['0.9.0', '0.10.0', 'nightly'], '0.10.0', '3.0.0'],
  [['python-v2.0.0', 'v1.2'], 'v1.2', 'v3.0.0'],
  [['release-1.1.0', 'old/v2.0.0'], 'release-1.1.0', 'release-3.0.0'],
  [['zig-0.14.0', 'last-zig-v0.13'], undefined, 'v3.0.0'],
  [['vec-zig-v1.0.0'], 'vec-zig-v1.0.0', 'vec-zig-v3.0.0'],
  [['v2.0.0-rc.1', 'v1.0.0'], 'v1.0.0', 'v3.0.0'],
])('among the tags %j, dependents have %s, and the next is %s', (names, base, next) => {
  const tags = new ReleaseTags(names, names, 'vec_zig')
  expect([tags.base?.name, tags.nameFor('3.0.0')]).toEqual([base, next])
})
