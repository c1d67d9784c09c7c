import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { removeTree } from '../../src/core/index.js'
import { COMPILED_CASES, changesOfCase, compareCases, WRITTEN_CASES } from '../support/api-cases.js'
import { compilers, installCompilers, VERSIONS } from './installed.js'

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-api-test-'))
beforeAll(installCompilers)
afterAll(() => removeTree(root))

it.each(VERSIONS)('Zig %s tells the same changes of an API', async (version) => {
  const cases = [...WRITTEN_CASES, ...COMPILED_CASES]
  const obtain = async () => ({ executable: compilers.get(version) as string, version })
  const comparison = await compareCases(root, cases, { version, obtain })
  expect(comparison.unseen.map(({ reason }) => reason.split(':')[0])).toEqual([
    'it is generic',
    'it is generic',
    'it is generic',
    'it does not compile here',
  ])
  expect(cases.map(([title], at) => [title, ...changesOfCase(comparison, at)])).toEqual(
    cases.map(([title, , , ...changes]) => [title, ...changes]),
  )
})
