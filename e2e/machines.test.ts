import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { application, library, outcomeOf, repositoryRoot, Sandbox, serve } from './support/index.js'
import { Launched } from './support/launched.js'

/** The variables that make zpm run this code first. */
function preloading(box: Sandbox, code: string) {
  return { NODE_OPTIONS: `--require ${JSON.stringify(box.write({ 'preload.cjs': code }).path('preload.cjs'))}` }
}

test.each(['18.20.8', '20.18.3'])('Node %s gets one line', async (version) => {
  const box = new Sandbox()
  const env = preloading(box, `Object.defineProperty(process.versions, 'node', { value: '${version}' })`)
  expect(await box.zpm('--version', env)).toMatchObject({
    code: 1,
    stderr: `error: zpm needs Node 20.19 or newer, but ${process.execPath} is Node ${version}\n`,
  })
})

test.each([[[]], [['dist/main.cjs']]])('a copy whose dist/ holds only %j says that it is incomplete', async (kept) => {
  const box = new Sandbox()
  for (const name of ['bin', 'package.json', ...kept]) {
    fs.cpSync(path.join(repositoryRoot, name), box.path(name), { recursive: true })
  }
  const { code, stderr } = await outcomeOf(box.spawn(process.execPath, ['bin/zpm.cjs', 'tree']))
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: The zpm in .* is incomplete\..*\n$/)])
})

test.each([
  ['install', 'throw new Error("lost hunter2")'],
  ['install --json', 'Promise.reject(new Error("lost hunter2"))'],
])('a crash during %s is reported as any error is, without its secrets', async (command, crash) => {
  const [box, server] = [new Sandbox(), await serve()]
  const app = box.folder('app', application({ dependencies: { p: server.host(library('p')) } }))
  const onRequest = `require('node:diagnostics_channel').subscribe('undici:request:create', () => process.nextTick(() => { ${crash} }))`
  const { code, stdout, stderr } = await app.zpm(command, {
    ...preloading(box, onRequest),
    ZPM_AUTH: `${server.url}=hunter2`,
  })
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error\[INTERNAL\]: lost \*\*\*\n\nhint: .*\n$/)])
  expect(stdout.includes('"INTERNAL"')).toBe(command.endsWith('--json'))
})

test('a deleted working folder is named as the cause', async () => {
  const box = new Sandbox()
  const gone = new Launched(box.path('gone'), box.env, ['sh', '-c', 'shift 3; rmdir "$PWD"; exec "$@"', 'sh'])
  expect(await gone.fails('install', 'FILE_SYSTEM')).toContain('The current folder has been deleted')
})

test("public downloads go on in a fork's CI, which has no secrets", async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const app = box.folder('app', application({ dependencies: { p: server.host(library('p')) } }))
  const { stderr } = await app.ok('install', { ZPM_AUTH: `${server.url}=`, ZPM_REGISTRY: '', NETRC: '' })
  expect(stderr).toContain('warning: Entry 1 of ZPM_AUTH has an empty token, and is ignored')
})
