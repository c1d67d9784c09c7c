import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { expect, test } from 'vitest'
import { expectSound } from '../support/faults.js'
import { application, library, Sandbox, serve } from '../support/index.js'
import { Launched, UNPRIVILEGED } from '../support/launched.js'

/** A user with no passwd entry. It keeps root's way past file permissions, to reach the clone and the sandbox. */
const STRANGER = ['setpriv', '--reuid=54321', '--inh-caps=+dac_override', '--ambient-caps=+dac_override']

async function machine(launcher = UNPRIVILEGED) {
  const [box, server] = [new Sandbox(), await serve()]
  const [p, q] = [server.host(library('p')), server.host(library('q'))]
  const files = application({ dependencies: { p } })
  const app = new Launched(box.folder('app', files).root, box.env, launcher)
  const giveAway = (name: string, mode?: number) => {
    execFileSync('chown', ['-R', '65534', box.path(name)])
    if (mode !== undefined) fs.chmodSync(box.path(name), mode)
  }
  return { box, server, app, files, p, q, giveAway }
}

test.each([undefined, '', '/nonexistent'])('a user with no passwd entry and HOME=%s can work', async (HOME) => {
  const { app, p, q } = await machine(STRANGER)
  app.env.HOME = HOME
  for (const command of ['--version', '--help', 'install', `add ${q.url}`, 'tree', 'config list']) {
    expect((await app.ok(command)).stderr).not.toMatch(/warning/i)
  }
  await expectSound(app, [p, q])
})

test('a user with no home is told which variables take its place', async () => {
  const { app } = await machine(STRANGER)
  const env = { HOME: undefined, ZPM_CACHE_DIR: undefined }
  expect(await app.fails('install', 'FILE_SYSTEM', env)).toMatch(/no home folder.*~\/\.cache\/zpm.*ZPM_CACHE_DIR/s)
  expect(await app.fails('config set retries 1', 'FILE_SYSTEM', env)).toMatch(/no home folder.*ZPM_CONFIG/s)
})

test("another user's HOME, which cannot be entered, counts as none", async () => {
  const { app, giveAway } = await machine()
  giveAway('home', 0o700)
  expect((await app.ok('install')).stderr).not.toContain('warning')
  expect(await app.fails('config set retries 1', 'FILE_SYSTEM')).toContain('no home folder')
})

test("another user's cache serves what it has, and names its owner for the rest", async () => {
  const { box, app, files, p, q, giveAway } = await machine()
  await box.folder('first', files).ok('install')
  giveAway('cache')
  await app.ok('install --offline')
  await expectSound(app, [p])
  expect(await app.fails(`add ${q.url}`, 'FILE_SYSTEM')).toMatch(/staging belongs to user 65534.*ZPM_CACHE_DIR/s)
})

test('a cache that another user filled under a strict umask is blamed by its mode', async () => {
  const { box, app, files, giveAway } = await machine()
  const strict = ['sh', '-c', 'umask 077; exec "$@"', 'sh']
  await new Launched(box.folder('first', files).root, box.env, strict).ok('install')
  giveAway('cache')
  expect(await app.fails('install', 'FILE_SYSTEM')).toContain('cache belongs to user 65534, and has mode 700')
})

test('what another user generated in the project is named, and the cache is not blamed', async () => {
  const { app, q, giveAway } = await machine()
  await app.ok('install')
  giveAway('app/.zig-cache')
  const stderr = await app.fails(`add ${q.url}`, 'FILE_SYSTEM')
  expect(stderr).toContain(`make ${app.path('.zig-cache')} yours`)
  expect(stderr).not.toContain('ZPM_CACHE_DIR')
})

test('a read-only project that has its packages passes ci and verify', async () => {
  const { app, q, giveAway } = await machine()
  await app.ok('install')
  giveAway('app')
  for (const command of ['ci', 'verify', 'tree']) await app.ok(command)
  expect(await app.fails(`add ${q.url}`, 'FILE_SYSTEM')).toContain('belongs to user 65534')
})

test.each(['.netrc', '.config/zpm/credentials.json'])('an unreadable %s stops no public download', async (name) => {
  const { box, app, giveAway } = await machine()
  box.write({ [`home/${name}`]: '{}' })
  giveAway(`home/${name}`, 0o600)
  expect((await app.ok('install')).stderr).toContain(`ignored. Permission denied: ${box.path('home', name)}`)
})

test('an unreadable configuration is an error, since it may bind a scope', async () => {
  const { box, app, giveAway } = await machine()
  box.write({ 'home/.config/zpm/config.zon': '.{}' })
  giveAway('home/.config/zpm/config.zon', 0o600)
  expect(await app.fails('install', 'FILE_SYSTEM')).toContain('config.zon belongs to user 65534, and has mode 600')
})
