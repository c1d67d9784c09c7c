import path from 'node:path'
import { expect, test } from 'vitest'
import { violations, violationsIn } from './layers.mjs'

test("the folders' imports point one way", () => {
  expect(violationsIn(path.join(import.meta.dirname, '../src'))).toEqual([])
})

test.each([
  ['store/a.ts', "import { x } from '../cli/index.js'", 'store may not import cli'],
  ['cli/a.ts', "await import('../store/hash.js')", 'enter store through its index.ts'],
  ['workflows/a.ts', "import { x } from '@oclif/core'", 'only cli may use oclif'],
  ['resolver/a.ts', "import fs from 'node:fs'", 'the resolver does no I/O'],
])('the check catches %s: %s', (file, text, problem) => {
  expect(violations(file, text)).toEqual([`${file}: ${problem}`])
})
