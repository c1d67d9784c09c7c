import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { circles, LAYERS, sourceFiles, violations } from './layers.mjs'

const files = sourceFiles(path.join(import.meta.dirname, '../src'))

test("the folders' imports point one way", () => {
  expect([...files].flatMap(([file, text]) => violations(file, text))).toEqual([])
})

test('no files import each other in a circle', () => {
  expect(circles(files)).toEqual([])
})

test('the table in docs/internals/architecture.md lists the same folders in the same order', () => {
  const page = fs.readFileSync(path.join(import.meta.dirname, '../docs/internals/architecture.md'), 'utf8')
  expect([...page.matchAll(/^\| `([a-z-]+)` +\|/gm)].map(([, folder]) => folder)).toEqual(LAYERS)
})

test('the check catches a circle of types inside one folder', () => {
  const texts = { 'git/a.ts': "import type { B } from './b.js'", 'git/b.ts': "export * from './a.js'" }
  expect(circles(new Map(Object.entries(texts)))).toEqual(['git/a.ts -> git/b.ts -> git/a.ts'])
})

test.each([
  ['store/a.ts', "import { x } from '../cli/index.js'", 'store may not import cli'],
  ['cli/a.ts', "await import('../store/hash.js')", 'enter store through its index.ts'],
  ['workflows/a.ts', "import { x } from '@oclif/core'", 'only cli may use oclif'],
  ['resolver/a.ts', "import fs from 'node:fs'", 'resolver does no I/O'],
])('the check catches %s: %s', (file, text, problem) => {
  expect(violations(file, text)).toEqual([`${file}: ${problem}`])
})
