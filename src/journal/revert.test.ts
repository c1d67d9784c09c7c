import { expect, test } from 'vitest'
import { withoutEdit } from './revert.js'

test('a file that a kill left half written in place gets its old content back', async () => {
  const [before, after, current] = ['old and long\n', 'new\n', 'new\nand long\n'].map((text) => Buffer.from(text))
  expect(await withoutEdit({ file: 'zpm.lock', before, after }, current)).toEqual(before)
})
