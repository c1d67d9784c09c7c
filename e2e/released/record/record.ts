import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { writeFiles } from '../../support/index.js'
import { packageJson } from '../build-under-test.js'
import { RELEASES_FOLDER } from '../releases.js'
import { recordProjects } from './projects.js'
import { recordStored } from './stored.js'
import { recordSurface } from './surface.js'
import { recordTools } from './tools.js'

const name = process.env.ZPM_TEST_RELEASE_NAME || packageJson.version
const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`

test(`record zpm ${name}`, async () => {
  const folder = path.join(RELEASES_FOLDER, name)
  expect(fs.existsSync(folder), `${folder} exists, and a release is recorded only once`).toBe(false)
  const surface = await recordSurface()
  const stored = await recordStored()
  const projects = await recordProjects()
  const tools = await recordTools()
  writeFiles(folder, {
    'stored.tar.gz': stored.archive,
    'projects.tar.gz': projects.archive,
    'tools.tar.gz': tools.archive,
    'readings.json': json({ ...stored.readings, projects: projects.readings, tools: tools.readings }),
    'surface.json': json(surface),
  })
})
