import { expect, test } from 'vitest'
import type { Settings } from '../../core/index.js'
import { shippedMirrors } from './community-mirrors.js'

const mirrorsFor = (zig_index: string, ...prefixes: string[]): string[] =>
  shippedMirrors({ zig_index, rewrites: new Map(prefixes.map((from) => [from, 'http://127.0.0.1:9/'])) } as Settings)
const OFFICIAL = 'https://ziglang.org/download/index.json'

test("the shipped mirrors stand in for ziglang.org's list, and for no other index's", () => {
  expect(mirrorsFor(OFFICIAL)).toContain('https://zig.squirl.dev')
  expect(mirrorsFor('http://127.0.0.1:9/download/index.json')).toEqual([])
})

test('where ziglang.org is rewritten, only the mirrors that are rewritten too are left', () => {
  expect(mirrorsFor(OFFICIAL, 'https://ziglang.org/')).toEqual([])
  expect(mirrorsFor(OFFICIAL, 'https://ziglang.org/', 'https://zig.squirl.dev/')).toEqual(['https://zig.squirl.dev'])
})
