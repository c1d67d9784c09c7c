import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { removeTree } from './files.js'

test('removeTree removes dangling links and names that are not ASCII, and follows no link', () => {
  const top = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-remove-'))
  onTestFinished(() => removeTree(top))
  const at = (name: string) => path.join(top, name)
  for (const folder of ['kept/inner', 'größe/日本']) fs.mkdirSync(at(folder), { recursive: true })
  fs.writeFileSync(at('größe/日本/é'), '', { mode: 0o444 })
  for (const link of ['dangling', 'größe/dangling']) fs.symlinkSync(at('gone'), at(link), 'junction')
  for (const link of ['live', 'größe/live']) fs.symlinkSync(at('kept'), at(link), 'junction')
  for (const name of ['dangling', 'live', 'größe', 'absent']) removeTree(at(name))
  expect(fs.readdirSync(top, { recursive: true })).toEqual(['kept', path.join('kept', 'inner')])
})
