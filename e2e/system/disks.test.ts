import { execFileSync, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { expectSound, litterIn } from '../support/faults.js'
import { application, type Env, Folder, library, Sandbox, serve } from '../support/index.js'

/** A folder whose commands start through `launcher`. `view` is the prefix under which the test sees its files. */
class Launched extends Folder {
  constructor(
    private readonly inner: string,
    env: Env,
    private readonly launcher: string[],
    view = '',
  ) {
    super(view + inner, env)
  }

  override spawn(program: string, args: string[], env: Env = {}) {
    const [launcher, ...options] = this.launcher
    return super.spawn(launcher, [...options, 'env', '-C', this.inner, program, ...args], env)
  }
}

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
  return { box, mount, folder, p, big, files: application({ dependencies: { p } }) }
}

const PAGE = 4096
const TMPFS = ['-t', 'tmpfs', '-o', 'size=2m', 'tmpfs']

function leaveFree(disk: Folder, pages: number): void {
  disk.remove('filler')
  const { bavail, bsize } = fs.statfsSync(disk.root)
  disk.write({ filler: Buffer.alloc(bavail * bsize - pages * PAGE) })
}

test.for(['app', 'cache'])('a full disk under the %s fails cleanly, and the next run succeeds', async (name) => {
  const { mount, folder, files, p, big } = await machine()
  mount(name, ...TMPFS)
  const app = folder('app').write(files)
  await app.ok('install')
  for (const pages of [0, 2, 30]) {
    leaveFree(folder(name), pages)
    expect(await app.fails(`add ${big.url}`, 'FILE_SYSTEM')).toContain('The disk is full')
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
  // Without its capabilities, root is kept out of the folder as any other user is.
  const user = new Launched(box.root, box.env, ['setpriv', '--bounding-set=-all', '--inh-caps=-all'])
  expect((await user.json('cache prune')).removed).toEqual([big.hash])
  expect(await user.json('cache info')).toMatchObject({ packages: 1, unusedPackages: 0 })
})
