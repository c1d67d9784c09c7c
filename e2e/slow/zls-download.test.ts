import fs from 'node:fs'
import { expect, test } from 'vitest'
import { withOnPath } from '../support/compilers.js'
import { application, Sandbox, tarGz, zpmBin } from '../support/index.js'
import { minisig } from '../support/minisign.js'
import { obtain } from '../support/obtain-zls.js'
import { machineWithZlsIndex, PLATFORM, zlsScript } from '../support/zls.js'

const NIGHTLY = '0.18.0-dev.12+abc123def'
const SHELF = `cache/zls/${PLATFORM}`

test('each series of Zig gets its own ZLS, which then needs no request', async () => {
  const { box, server, release } = await machineWithZlsIndex()
  const pairs = { '0.14.1': '0.14.0', '0.15.2': '0.15.1', [NIGHTLY]: '0.18.0-dev.3+fa650ca' }
  for (const [zig, version] of Object.entries(pairs)) {
    release(version, zig)
    expect((await obtain(box, zig)).said).toContain(`Downloading ZLS ${version}`)
  }
  server.requests.length = 0
  for (const [zig, version] of Object.entries({ ...pairs, '0.15.1': '0.15.1' }))
    expect(await obtain(box, zig)).toEqual({ executable: box.path(SHELF, version, 'zls'), version, said: [] })
  expect(server.paths).toEqual([])
})

test('two starts at once make one download, and sweep what a killed one left', async () => {
  const { box, server, release } = await machineWithZlsIndex()
  const { name } = release('0.16.0', '0.16.0')
  box.write({ [`${SHELF}/.staging/0.16.0/99999999-abc/files/zls`]: 'half', [`${SHELF}/0.16.0/LICENSE`]: '' })
  await Promise.all([obtain(box, '0.16.0'), obtain(box, '0.16.0')])
  expect(server.paths.filter((path) => path === `/${name}`)).toHaveLength(1)
  expect(box.read(`${SHELF}/0.16.0/zls`)).toBe(zlsScript('0.16.0'))
  expect(fs.readdirSync(box.path(SHELF, '.staging/0.16.0'))).toEqual([])
})

test.each(['other bytes', 'another release', 'another key'])(
  'a signature of %s is an error, though a ZLS is at hand',
  async (fault) => {
    const { box, server, release } = await machineWithZlsIndex()
    const older = release('0.15.1', '0.15.2')
    await obtain(box, '0.15.2')
    const { name, archive } = release('0.16.0', '0.16.0')
    if (fault === 'other bytes') server.put(`/${name}`, tarGz({ zls: zlsScript('0.16.0') }))
    else
      server.put(
        `/${name}.minisig`,
        fault === 'another key' ? minisig(archive, name, Buffer.alloc(8)) : older.signature,
      )
    await expect(obtain(box, '0.16.0')).rejects.toMatchObject({ code: 'SIGNATURE_INVALID' })
    expect(box.has(`${SHELF}/0.16.0`)).toBe(false)
  },
)

test('where no ZLS fits it takes the nearest, and asks again only after a day', async () => {
  const { box, server, release } = await machineWithZlsIndex()
  release('0.16.0', '0.16.0')
  const nearest = { version: '0.16.0', misfit: expect.stringContaining('ZLS 0.16.0 is not made for Zig 0.17.1') }
  expect(await obtain(box, '0.17.1')).toMatchObject(nearest)
  release('0.17.0', '0.17.1')
  server.requests.length = 0
  expect(await obtain(box, '0.17.1')).toMatchObject(nearest)
  expect(server.paths).toEqual([])
  const age = () => box.edit(`${SHELF}/.choices/0.17.1`, /"time":\d+/, '"time":1')
  expect(await obtain(age(), '0.17.1', { ZPM_OFFLINE: '1' })).toMatchObject(nearest)
  const later = await obtain(age(), '0.17.1')
  expect([later.version, later.misfit]).toEqual(['0.17.0', undefined])
})

test('offline it asks nobody, and does with the ZLS of another series if it has one', async () => {
  const { box, server, release } = await machineWithZlsIndex()
  release('0.16.0', '0.16.0')
  const offline = () => obtain(box, '0.15.2', { ZPM_OFFLINE: '1' })
  await expect(offline()).rejects.toMatchObject({ code: 'ZLS_UNAVAILABLE', hint: expect.stringContaining('--zls') })
  expect(server.paths).toEqual([])
  await obtain(box, '0.16.0')
  expect(await offline()).toMatchObject({ version: '0.16.0', misfit: expect.stringContaining('build ZLS 0.15.1') })
})

test('a reply that is not of this ZLS installs nothing', async () => {
  const { box, replies, release } = await machineWithZlsIndex()
  const fails = (detail: string) =>
    expect(obtain(box, '0.16.0')).rejects.toMatchObject({
      details: expect.arrayContaining([expect.stringContaining(detail)]),
    })
  release('0.16.0', '0.16.0', { prints: '0.15.1' })
  await fails('holds ZLS 0.15.1, not 0.16.0')
  replies.set('0.16.0', { version: '../0.16.0' })
  await fails('The reply names no ZLS')
  release('0.15.1', '0.16.0')
  replies.set('0.16.0', { ...replies.get('0.16.0'), version: '0.16.0' })
  await fails('Lists no ZLS 0.16.0')
})

test('mirror --zls fills a mirror, which then is all that a machine needs', async () => {
  const { box, server, release } = await machineWithZlsIndex()
  const { name } = release('0.16.7', '0.16.0')
  const app = box.folder('app', application({}))
  expect((await app.json('mirror ../mirror --zls')).added).toEqual([`zls/${name}`])
  server.requests.length = 0
  const env = { ZPM_MIRROR: box.path('mirror'), ZPM_MIRROR_ONLY: '1' }
  expect((await obtain(app, '0.16.0', env)).version).toBe('0.16.7')
  expect(server.paths).toEqual([])
})

test('a mirror filled by hand needs only the archive and its signature', async () => {
  const { box, release } = await machineWithZlsIndex()
  const { name, archive, signature } = release('0.14.0', '0.14.1')
  const mirror = box.folder('mirror', { [`zls/${name}`]: archive, [`zls/${name}.minisig`]: signature })
  expect((await obtain(box, '0.14.1', { ZPM_MIRROR: mirror.root, ZPM_OFFLINE: '1' })).version).toBe('0.14.0')
})

test('cache info shows each ZLS, and prune takes one that no editor has started for a month', async () => {
  const { box, release } = await machineWithZlsIndex()
  for (const version of ['0.15.1', '0.16.0']) {
    release(version, version)
    await obtain(box, version)
    fs.utimesSync(box.path(SHELF, version), 1, 1)
  }
  await obtain(box, '0.16.0')
  expect((await box.json('cache prune')).removed).toEqual([box.path(SHELF, '0.15.1')])
  expect((await box.ok('cache info')).stdout).toMatch(/0\.16\.0 +ZLS 0\.16\.0\n/)
})

test("takes a ZLS of the user's own, and says if it is of another series", async () => {
  const box = new Sandbox().write({ zls: zlsScript('0.15.1') })
  const env = { ZPM_ZLS: box.path('zls') }
  await expect(obtain(box, '0.15.2', env)).rejects.toMatchObject({ code: 'ZLS_UNAVAILABLE' })
  fs.chmodSync(env.ZPM_ZLS, 0o755)
  expect(await obtain(box, '0.15.2', env)).toEqual({ executable: env.ZPM_ZLS, version: '0.15.1', said: [] })
  expect((await obtain(box, '0.16.0', env)).misfit).toContain('ZPM_ZLS')
})

test.each(['', 'env -i'])(
  'a zls that leads back to zpm is not run from PATH, and is passed over as your own: %s',
  async (prefix) => {
    const { box, release } = await machineWithZlsIndex()
    release('0.16.0', '0.16.0')
    const bound = `echo >> ${box.path('starts')}; [ "$(wc -l < ${box.path('starts')})" -lt 6 ] || exit 9`
    box.write({ 'bin/zls': `#!/bin/sh\n${bound}\nexec ${prefix} "${process.execPath}" "${zpmBin}" zls "$@"\n` })
    fs.chmodSync(box.path('bin/zls'), 0o755)
    expect((await box.ok('zls --version', withOnPath(box, box.path('bin')))).stdout).toBe('0.16.0\n')
    expect(box.has('starts')).toBe(false)
    expect((await box.ok('zls --version', { ZPM_ZLS: box.path('bin/zls') })).stdout).toBe('0.16.0\n')
    expect(box.read('starts')).toHaveLength(1)
  },
)
