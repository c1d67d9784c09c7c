import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { toZpmError } from './errors.js'

test('a temporary folder that cannot be made is blamed on TMPDIR', async () => {
  const fault = await fs.promises.mkdtemp(path.join(import.meta.dirname, 'missing', 'zpm-')).catch(toZpmError)
  expect(fault).toMatchObject({ code: 'FILE_SYSTEM', hint: expect.stringContaining('TMPDIR') })
})
