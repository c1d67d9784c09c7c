import { expect, test } from 'vitest'
import { History } from '../git/index.js'
import { type GitSource, type GitSpec, parseSpec } from '../sources/index.js'
import { namedRef } from './named-ref.js'

const [ONE, TWO] = ['1234567a', '1234567b'].map((start) => start.padEnd(40, '0'))
const commits = new Map(['heads/main', 'heads/zig/0.15', 'heads/v1', 'tags/v1'].map((ref) => [`refs/${ref}`, ONE]))
const repository = { refs: async () => ({ commits }), history: async () => new History(`${ONE} 1\n${TWO} 2\n`) }
const source = { name: 'r', spec: 'github:o/r', repository } as unknown as GitSource

async function read(end: string) {
  const warnings: string[] = []
  const spec = parseSpec(`https://github.com/o/r${end}`) as GitSpec
  return [await namedRef(source, spec, { warn: (message) => warnings.push(message) }), warnings.length]
}

test.each([
  ['/tree/zig/0.15', 'zig/0.15', 0],
  ['/blob/zig/0.15/src/root.zig', 'zig/0.15', 1],
  ['/tree/1234567B', TWO, 0],
  ['/releases/tag/v1', 'refs/tags/v1', 0],
  ['@main', 'main', 0],
  ['@1', undefined, 0],
  ['#installation', undefined, 1],
  ['#v9.9', 'v9.9', 0],
])('%s names %s, with %i warnings', async (end, ref, warnings) => {
  expect(await read(end)).toEqual([ref, warnings])
})

test.each([
  ['#1234567', 'is the start of 2 commits'],
  ['@1234567', 'is the start of 2 commits'],
  ['/tree/zig/0.15/libs/a', 'libs/a is a folder inside r'],
])('refuses %s', async (end, message) => {
  await expect(read(end)).rejects.toThrow(message)
})
