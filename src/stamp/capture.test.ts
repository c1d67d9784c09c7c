import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import {
  type Environment,
  listIfPresent,
  readIfPresent,
  recordedEnvironment,
  recordInputs,
  scratchFolder,
  statIfPresent,
} from '../core/index.js'
import { captureInputs } from './capture.js'
import { isUnchanged, type Snapshot } from './snapshot.js'

function project() {
  const top = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-stamp-'))
  onTestFinished(() => fs.rmSync(top, { recursive: true }))
  const at = (name: string) => path.join(top, name)
  fs.mkdirSync(scratchFolder(at('app')), { recursive: true })
  const capture = (run: (env: Environment) => unknown, env: Environment = {}) => {
    const inputs = recordInputs((recorded) => {
      run(recordedEnvironment(env))
      return recorded
    })
    return captureInputs(inputs, { root: at('app'), store: at('store') }, env) as Promise<Snapshot>
  }
  return { at, capture }
}

test.each([readIfPresent, statIfPresent])('a file that was looked for and appears later is a change', async (look) => {
  const { at, capture } = project()
  const snapshot = await capture(() => look(at('.zigversion')))
  expect(isUnchanged(snapshot, {})).toBe(true)
  fs.writeFileSync(at('.zigversion'), '0.15.2')
  expect(isUnchanged(snapshot, {})).toBe(false)
})

test('a new entry changes a folder that was listed, but not one that was only found', async () => {
  const { at, capture } = project()
  const snapshots = [await capture(() => listIfPresent(at('app'))), await capture(() => statIfPresent(at('app')))]
  fs.mkdirSync(at('app/zig-out'))
  expect(snapshots.map((snapshot) => isUnchanged(snapshot, {}))).toEqual([false, true])
})

test('a file that changes after the run read it gives no snapshot', async () => {
  const { at, capture } = project()
  fs.writeFileSync(at('file'), 'old')
  const snapshot = await capture(() => {
    readIfPresent(at('file'))
    fs.writeFileSync(at('file'), 'new')
  })
  expect(snapshot).toBeUndefined()
})

test('the store is not watched', async () => {
  const { at, capture } = project()
  expect((await capture(() => readIfPresent(at('store/file')))).files).toEqual([])
})

test("a run that copied the environment depends on all of it but the shell's own variables, and keeps no value", async () => {
  const env = { SOME_TOKEN: 'hunter2', PWD: '/a', OLDPWD: '/', _: 'a', SHLVL: '1' }
  const snapshot = await project().capture((recorded) => ({ ...recorded }), env)
  expect(JSON.stringify(snapshot)).not.toContain('hunter2')
  expect(isUnchanged(snapshot, { ...env, PWD: '/b', OLDPWD: '/a', _: 'b', SHLVL: '2' })).toBe(true)
  expect(isUnchanged(snapshot, { ...env, SOME_TOKEN: 'other' })).toBe(false)
  expect(isUnchanged(snapshot, { ...env, NEW: '' })).toBe(false)
})
