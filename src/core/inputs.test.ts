import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { listIfPresent, readIfPresent, statIfPresent, writeAtomic } from './files.js'
import { childEnvironment, recordedEnvironment, recordInputs, unrecorded, unrecordedAsync } from './inputs.js'

function temporaryFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-inputs-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  return (name: string) => path.join(folder, name)
}

test('a run records its reads across awaits, but for those that it exempts', async () => {
  const at = temporaryFolder()
  const env = recordedEnvironment({ a: '1' })
  const run = (name: string) =>
    recordInputs(async (inputs) => {
      for (const look of [readIfPresent, statIfPresent, listIfPresent]) {
        await nextTurn()
        look(at(`${name}-${look.name}`))
      }
      unrecorded(() => readIfPresent(at('lock')))
      await unrecordedAsync(() => nextTurn().then(() => readIfPresent(at('cache'))))
      return { value: env[name], files: [...inputs.files.keys()], variables: [...inputs.variables] }
    })
  const filesOf = (name: string) => ['read', 'stat', 'list'].map((verb) => at(`${name}-${verb}IfPresent`))
  expect([await run('a'), await run('b')]).toEqual([
    { value: '1', files: filesOf('a'), variables: ['a'] },
    { value: undefined, files: filesOf('b'), variables: ['b'] },
  ])
})

test("a recheck tells the run's own write from someone else's", () => {
  const file = temporaryFolder()('zpm.lock')
  const { written } = recordInputs((inputs) => {
    writeAtomic(file, 'ours')
    return inputs
  })
  expect(written.get(file)?.()).toBe(true)
  fs.writeFileSync(file, 'theirs')
  expect(written.get(file)?.()).toBe(false)
})

test('a copy of the environment depends on every variable, and one for a child only on its prefix', () => {
  const env = recordedEnvironment({ A: '1' })
  const recordOf = (copy: () => object) =>
    recordInputs((inputs) => [copy(), [...inputs.variables], [...inputs.variablePrefixes]])
  expect(recordOf(() => ({ ...env }))).toEqual([{ A: '1' }, ['A'], ['']])
  expect(recordOf(() => childEnvironment(env, 'GIT_'))).toEqual([{ A: '1' }, [], ['GIT_']])
})
