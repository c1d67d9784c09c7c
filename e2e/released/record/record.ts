import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { writeFiles } from '../../support/index.js'
import { packageJson } from '../build-under-test.js'
import { RELEASES_FOLDER } from '../releases.js'
import { recordStored } from './stored.js'
import { recordSurface } from './surface.js'

const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`

test(`record zpm ${packageJson.version}`, async () => {
  const folder = path.join(RELEASES_FOLDER, packageJson.version)
  expect(fs.existsSync(folder), `${folder} exists, and a release is recorded only once`).toBe(false)
  const { archive, readings } = await recordStored()
  const surface = await recordSurface()
  writeFiles(folder, { 'stored.tar.gz': archive, 'readings.json': json(readings), 'surface.json': json(surface) })
})
