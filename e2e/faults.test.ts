import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import { expect, test } from 'vitest'
import { age, expectSound, litterIn, pathsIn, withFault } from './support/faults.js'
import { application, Folder, library, RegistryBox, Sandbox, serve } from './support/index.js'

/** A project that has `p` installed, and `q` on a server. */
async function installed(name = 'app') {
  const [box, server] = [new Sandbox(), await serve()]
  box.env.ZIG_GLOBAL_CACHE_DIR = box.path('zig')
  const [p, q] = [server.host(library('p')), server.host(library('q'))]
  const files = application({ dependencies: { p } })
  const app = box.folder(name, files)
  await app.ok('install')
  return { box, server, app, files, p, q, source: `zig-pkg/${p.hash}/src/root.zig` }
}

const PROJECT_FILE = '^rename .*/app/(build\\.zig|build\\.zig\\.zon|zpm\\.lock)$'

test('a kill before the last file of add or remove leaves the manifest all that build.zig uses', async () => {
  const { app, p, q } = await installed()
  for (const command of [`add ${q.url}`, 'remove q']) {
    expect((await app.zpm(command, withFault({ match: PROJECT_FILE, at: 3 }))).signal).toBe('SIGKILL')
    expect(app.read('build.zig.zon')).toContain(q.hash)
    await app.ok(command)
    expect(app.read('build.zig').includes('"q"')).toBe(command !== 'remove q')
  }
  await expectSound(app, [p])
})

test('install clears away what a killed add had placed', async () => {
  const { app, p, q } = await installed()
  await app.zpm(`add ${q.url}`, withFault({ match: PROJECT_FILE, at: 1 }))
  expect(app.tree()).toContain(q.hash)
  expect(litterIn(app)).not.toEqual([])
  await app.ok('install')
  await expectSound(app, [p])
})

test('a remove that cannot write its files leaves them, and the tree, as they were', async () => {
  const { app, p } = await installed()
  await app.fails('remove p', 'FILE_SYSTEM', withFault({ match: PROJECT_FILE, at: 2, error: 'EIO' }))
  expect(app.tree()).toEqual([p.hash])
  await app.ok('install')
  await expectSound(app, [p])
})

test('a stray file among the lock tickets holds nobody up', async () => {
  const { app, q } = await installed()
  app.write({ '.zig-cache/zpm/lock/.DS_Store': '' })
  expect((await app.ok(`add ${q.url}`)).stderr).not.toContain('Waiting')
})

test('an edit through a hard link reaches no later install; verify names it, build leaves it, ci restores it', async () => {
  const { box, app, files, p, source } = await installed()
  app.remove('zig-pkg')
  await app.ok('install --link-mode hardlink')
  app.edit(source, '1.0.0', '6.6.6')
  expect(box.read(`cache/store-v1/packages/${p.hash}/files/src/root.zig`)).toContain('6.6.6')

  const later = box.folder('later', files)
  await later.ok('install --offline')
  expect(later.read(source)).toContain('1.0.0')

  box.write({ 'zig.sh': '#!/bin/sh\necho 0.16.0\n' })
  fs.chmodSync(box.path('zig.sh'), 0o755)
  await app.ok('build', { ZPM_ZIG: box.path('zig.sh') })
  // Nor does it touch a folder that zpm has never checked, as in a clone that brings its packages.
  app.remove('zig-pkg/.zpm')
  expect((await app.ok('build', { ZPM_ZIG: box.path('zig.sh') })).stderr).toContain('differs from its hash')
  expect(await app.fails('verify', 'TREE_MODIFIED')).toContain(`${source}: modified`)
  await app.ok('ci --offline')
  expect(app.read(source)).toContain('1.0.0')
})

test('an edit to a manifest that zpm rewrote is kept by install, and set aside by each ci', async () => {
  const box = new RegistryBox()
  const a = box.release('a', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('^1') } })('^1')
  const app = box.folder('app', application({ dependencies: { a, vec: box.release('vec', '1.1.0')('^1.1') } }))
  await app.ok('install')
  const file = `zig-pkg/${a.hash}/build.zig.zon`
  const rewritten = app.read(file)
  expect(rewritten).toContain('vec-1.1.0-')
  for (const [edit, kept] of [
    ['// first', a.hash],
    ['// second', `${a.hash}.2`],
  ]) {
    app.edit(file, '.{', `.{ ${edit}`)
    app.remove('.zig-cache')
    expect((await app.ok('install')).stderr).toContain('build.zig.zon was edited')
    expect(app.read(file)).toContain(edit)
    await app.ok('ci')
    expect(app.read(file)).toBe(rewritten)
    expect(app.read(`zig-pkg/.zpm/edited/${kept}/build.zig.zon`)).toContain(edit)
  }
  app.edit(file, '.{', '.{ // third')
  await app.ok('remove a')
  expect(app.read(`zig-pkg/.zpm/edited/${a.hash}.3/build.zig.zon`)).toContain('// third')
})

test('a damaged store heals from its archives, and then from the network', async () => {
  const { box, server, app, p, source } = await installed()
  const home = `cache/store-v1/packages/${p.hash}`
  const reinstall = async (requests: number): Promise<void> => {
    app.remove('zig-pkg')
    await app.ok('ci')
    expect(app.read(source)).toBe(library('p')['src/root.zig'])
    expect(server.requests).toHaveLength(requests)
  }
  box.remove(`${home}/files/src`)
  await reinstall(1)
  box.remove(home)
  await reinstall(1)
  box.edit(`${home}/index.json`, /.{20}$/s, '')
  await reinstall(1)
  for (const file of pathsIn(box.path('cache')).filter((file) => fs.lstatSync(file).isFile())) {
    fs.rmSync(file)
    fs.writeFileSync(file, '\0\0\0')
  }
  await reinstall(2)
})

test('a project with spaces and accents in its path can be copied, moved and pruned around', async () => {
  const { box, app, p, q } = await installed('mon café/été à Zürich')
  fs.cpSync(app.root, box.path('copie é'), { recursive: true, preserveTimestamps: true })
  const copy = new Folder(box.path('copie é'), box.env)
  await copy.ok(`add ${q.url}`)
  await copy.ok('remove p')
  expect(app.tree()).toEqual([p.hash])

  fs.renameSync(app.root, box.path('déplacé 1'))
  await new Folder(box.path('déplacé 1'), box.env).ok('install --offline')
  expect((await box.json('cache prune')).removed).toEqual([])

  // The store cannot know of this move, so the package has to come back from the project's tree.
  fs.renameSync(box.path('déplacé 1'), box.path('déplacé 2'))
  expect((await box.json('cache prune')).removed).toEqual([p.hash])
  const moved = new Folder(box.path('déplacé 2'), box.env)
  await moved.ok('ci --offline')
  await expectSound(moved, [p])
})

test('prune goes by age and size, and spares locked packages and build output that is in use', async () => {
  const { box, app, p, q } = await installed()
  await app.ok(`add ${q.url}`)
  await app.ok('remove q')
  app.write({ '.zig-cache/o/1/app': Buffer.alloc(50_000) })
  box.write({ 'zig/o/1/lib': Buffer.alloc(90_000) })
  age(app.path('.zig-cache/o'), 40)
  age(box.path('cache/store-v1/packages'), 10)
  const local = app.path('.zig-cache')
  expect((await box.json('cache info')).buildCaches).toEqual([
    { folder: box.path('zig'), bytes: 90_000 },
    { folder: local, bytes: 50_000 },
  ])
  const prune = async (flags: string): Promise<string[]> =>
    (await box.json(`cache prune --build-caches ${flags}`)).removed
  expect(await prune('--dry-run --older-than 30')).toEqual([local])
  expect(await prune('--dry-run --max-size 100KB')).toEqual([local])
  expect(await prune('--max-size 0')).toEqual([local, q.hash])
  expect([app.has('.zig-cache/o'), box.has('zig/o/1/lib')]).toEqual([false, true])
  app.remove('zig-pkg')
  await app.ok('ci --offline')
  expect(app.tree()).toEqual([p.hash])
})

test("prune counts a package's archive, and passes over a stray folder in the cache", async () => {
  const { box, server, app } = await installed()
  await app.ok(`add ${server.host(library('big', { files: { data: randomBytes(100_000) } })).url}`)
  await app.ok('remove big')
  box.write({ 'cache/projects/stray/file': '' })
  expect((await box.json('cache prune --max-size 150KB')).bytes).toBeGreaterThan(200_000)
})

test('prune clears the staging folder of a killed install', async () => {
  const { box, app, q } = await installed()
  await app.zpm(`add ${q.url}`, withFault({ match: '^rename .*/packages/', at: 1 }))
  const staging = box.path('cache/store-v1/staging')
  expect(pathsIn(staging)).not.toEqual([])
  age(staging, 1)
  await box.ok('cache prune')
  expect(pathsIn(staging)).toEqual([])
})
