import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { application, library, Sandbox } from './support/index.js'

test("info describes the project's own dependency, which the catalogue lacks", async () => {
  const box = new Sandbox({ GIT_COMMITTER_DATE: '2025-03-04T12:00:00Z' })
  const repository = box.folder('mine')
  const readme = '# mine\n\n[![CI](a.svg)](b)\n\nCounts [sheep](c), e.g. at night. And more.\n'
  repository.commit(library('mine', { files: { 'README.md': readme, LICENSE: 'SPDX-License-Identifier: MIT\n' } }))
  const app = box.folder('app', application())
  await app.ok(['add', repository.gitUrl, '--no-check'])
  const info = await app.json('info mine')
  expect(info).toMatchObject({ description: 'Counts sheep, e.g. at night.', licenses: ['MIT'], date: '2025-03-04' })
  expect(fs.readFileSync(path.join(info.folder, 'README.md'), 'utf8')).toBe(readme)
  await app.fails('info theirs', 'NOT_FOUND')
})
