import { execFileSync, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { age, expectSound, litterIn, pathsIn, withFault } from '../support/faults.js'
import { application, type Folder, library, Sandbox, serve } from '../support/index.js'
import { Launched, UNPRIVILEGED } from '../support/launched.js'

/** A sandbox with a mount namespace of its own, which ends with the test. */
async function machine() {
  const [box, server] = [new Sandbox(), await serve()]
  const holder = spawn('unshare', ['--mount', '--propagation', 'private', 'sh', '-c', 'echo; exec cat'])
  onTestFinished(() => void holder.stdin.end())
  const [started] = await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')])
  expect(started, 'a mount namespace needs root').toBeInstanceOf(Buffer)
  const enter = ['--mount', '--target', String(holder.pid)]
  const mount = (name: string, ...args: string[]): void => {
    fs.mkdirSync(box.path(name), { recursive: true })
    execFileSync('nsenter', [...enter, 'mount', ...args, box.path(name)])
  }
  const folder = (name: string): Folder =>
    new Launched(box.path(name), box.env, ['nsenter', ...enter], `/proc/${holder.pid}/root`)
  const p = server.host(library('p'))
  const big = server.host(library('big', { files: { data: randomBytes(200_000) } }))
  return { box, enter, mount, folder, p, big, files: application({ dependencies: { p } }) }
}

const PAGE = 4096
const TMPFS = ['-t', 'tmpfs', '-o', 'size=2m', 'tmpfs']

function leaveFree(disk: Folder, pages: number): void {
  disk.remove('filler')
  const { bavail, bsize } = fs.statfsSync(disk.root)
  disk.write({ filler: Buffer.alloc(bavail * bsize - pages * PAGE) })
}

test.for(['app', 'cache'])('a full disk under the %s fails cleanly, and the next run succeeds', async (name) => {
  const { box, mount, folder, files, p, big } = await machine()
  mount(name, ...TMPFS)
  const app = folder('app').write(files)
  await app.ok('install')
  for (const pages of [0, 2, 30]) {
    leaveFree(folder(name), pages)
    expect(await app.fails(`add ${big.url}`, 'FILE_SYSTEM')).toContain(`The disk is full: ${box.path(name)}`)
    expect(app.tree()).toEqual([p.hash])
    expect(litterIn(app).filter((file) => !file.endsWith('pending'))).toEqual([])
  }
  folder(name).remove('filler')
  await app.ok(`add ${big.url}`)
  await expectSound(app, [p, big])
})

test('a remove on a nearly full disk happens wholly or not at all', async () => {
  const { mount, folder, files, p } = await machine()
  mount('app', ...TMPFS)
  const app = folder('app').write(files)
  await app.ok('install')
  const before = app.snapshot()
  let pages = 0
  for (; ; pages++) {
    leaveFree(app, pages)
    const { code, stderr } = await app.zpm('remove p')
    if (code === 0) break
    expect(stderr).toContain('The disk is full')
    expect(app.snapshot()).toEqual(before)
    expect(app.tree()).toEqual([p.hash])
  }
  expect(pages).toBeGreaterThan(0)
  await expectSound(app, [])
})

test('a read-only cache serves what it has, and says what to do about the rest', async () => {
  const { box, mount, folder, files, p, big } = await machine()
  await box.folder('first', files).ok('install')
  mount('cache', '--bind', '-o', 'ro', box.path('cache'))
  const app = folder('app').write(files)
  await app.ok('install')
  await expectSound(app, [p])
  expect(await app.fails(`add ${big.url}`, 'FILE_SYSTEM')).toContain('ZPM_CACHE_DIR')
})

test('a read-only cache does not stop a project that has its packages', async () => {
  const { box, mount, folder, files, p } = await machine()
  await box.folder('app', files).ok('install')
  box.remove('cache/store-v1')
  mount('cache', '--bind', '-o', 'ro', box.path('cache'))
  for (const command of ['ci --offline', 'install']) await folder('app').ok(command)
  await expectSound(folder('app'), [p])
})

test('a git fetch onto a full disk blames the disk', async () => {
  const { box, mount, folder } = await machine()
  const repository = box.folder('repository')
  repository.commit(library('big', { files: { data: randomBytes(3_000_000) } }))
  mount('cache', ...TMPFS)
  expect(await folder('app').write(application()).fails(`add git+file://${repository.root}`, 'FILE_SYSTEM')).toContain(
    'The disk is full',
  )
})

test('a stored package that cannot be read heals', async () => {
  const { box, files, p } = await machine()
  const app = new Launched(box.folder('app', files).root, box.env, UNPRIVILEGED)
  await app.ok('install')
  for (const name of ['index.json', 'files/src']) {
    fs.chmodSync(box.path(`cache/store-v1/packages/${p.hash}/${name}`), 0)
    app.remove('zig-pkg')
    await app.ok('ci --offline')
    await expectSound(app, [p])
  }
})

/** As in a container. The shell is there because a namespace's first process cannot kill itself. */
const CONTAINED = ['unshare', '--pid', '--fork', '--mount-proc', 'sh', '-c', '"$@"; exit $?', 'sh']

test('a run that was killed in one container holds up no other, and its litter is pruned', async () => {
  const { box, files, p } = await machine()
  const outside = box.folder('app', files)
  const app = new Launched(outside.root, box.env, CONTAINED)
  expect((await app.zpm('install', withFault({ match: '^rename .*/packages/', at: 1 }))).code).toBe(137)
  const staging = box.path('cache/store-v1/staging')
  expect(pathsIn(staging)).not.toEqual([])
  age(staging, 0.5)
  expect((await app.ok('cache prune')).stderr).not.toContain('Waiting')
  expect(pathsIn(staging)).toEqual([])
  expect((await outside.ok('install')).stderr).not.toContain('Waiting')
  await expectSound(app, [p])
})

test('adds in four containers at once lose none', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const packages = ['a', 'b', 'c', 'd'].map((name) => server.host(library(name)))
  const app = new Launched(box.folder('app', application()).root, box.env, CONTAINED)
  await Promise.all(packages.map(({ url }) => app.ok(`add ${url}`)))
  await expectSound(app, packages)
})

test('a store on another file system is copied from', async () => {
  const { mount, folder, files, p } = await machine()
  mount('cache', ...TMPFS)
  const app = folder('app').write(files)
  expect(await app.fails('install --link-mode hardlink', 'FILE_SYSTEM')).toContain('--link-mode auto')
  await app.ok('install')
  await expectSound(app, [p])
})

test("prune keeps the packages of another user's project, which it cannot read", async () => {
  const { box, files, big } = await machine()
  await box.folder('theirs', files).ok('install')
  await box.folder('gone', application({ dependencies: { big } })).ok('install')
  box.remove('gone')
  execFileSync('chown', ['-R', '65534', box.path('theirs')])
  fs.chmodSync(box.path('theirs'), 0o700)
  const user = new Launched(box.root, box.env, UNPRIVILEGED)
  expect((await user.json('cache prune')).removed).toEqual([big.hash])
  expect(await user.json('cache info')).toMatchObject({ packages: 1, unusedPackages: 0 })
})

test('a lockfile that is a mount is written in place, and one that cannot be changes nothing', async () => {
  const { box, enter, mount, folder, files, p, big } = await machine()
  mount('disk', ...TMPFS)
  const [app, disk] = [folder('app').write(files), folder('disk')]
  await app.ok('install')
  disk.write({ lock: app.read('zpm.lock') })
  const run = (...args: string[]) => execFileSync('nsenter', [...enter, 'mount', ...args, box.path('app/zpm.lock')])
  run('--bind', box.path('disk/lock'))
  await app.ok(`add ${big.url}`)
  expect(disk.read('lock')).toContain(big.hash)
  await app.ok('remove big')
  await expectSound(app, [p])
  const before = app.snapshot()
  run('-o', 'remount,bind,ro')
  expect(await app.fails(`add ${big.url}`, 'FILE_SYSTEM')).toContain('zpm.lock is a read-only mount')
  expect(app.snapshot()).toEqual(before)
})
