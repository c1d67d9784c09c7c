import fs from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { age, expectSound, withFault } from '../support/faults.js'
import { application, type Entry, type Folder, library, outcomeOf, Sandbox, serve } from '../support/index.js'

const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7]

/** Four packages of many files, from a server that pauses in the middle of each. */
async function scene() {
  const [box, server] = [new Sandbox(), await serve()]
  const files = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`src/${index}.zig`, `// ${index}\n`]))
  const dependencies: Record<string, Entry> = {}
  for (const name of ['a', 'b', 'c', 'd']) dependencies[name] = server.host(library(name, { files }))
  for (const [path, route] of server.routes) {
    const archive = route as Buffer
    server.put(path, async (_, response) => {
      response.write(archive.subarray(0, 100))
      await sleep(200)
      response.end(archive.subarray(100))
    })
  }
  const project = (name: string): Folder => box.folder(name, application({ dependencies }))
  return { box, server, project, packages: Object.values(dependencies) }
}

test('eight installs in one project download each package once, beside a prune', async () => {
  const { box, server, project, packages } = await scene()
  const app = project('app')
  await Promise.all([...EIGHT.map(() => app.ok('install')), box.ok('cache prune')])
  expect(server.requests).toHaveLength(packages.length)
  await expectSound(app, packages)
})

test('eight projects share a cold store, beside a prune and an install that is killed', async () => {
  const { box, project, packages } = await scene()
  const apps = EIGHT.map((index) => project(`app${index}`))
  const victim = project('victim')
  const [killed] = await Promise.all([
    victim.zpm('install', withFault({ match: 'src/30\\.zig', at: 1 })),
    box.ok('cache prune'),
    ...apps.map((app) => app.ok('install')),
  ])
  expect(killed.signal).toBe('SIGKILL')
  await victim.ok('install')
  for (const app of [...apps, victim]) await expectSound(app, packages)
  expect((await box.json('cache prune')).removed).toEqual([])
})

test('eight projects heal one damaged store at once', async () => {
  const { box, project, packages } = await scene()
  await project('first').ok('install')
  for (const { hash } of packages) box.remove(`cache/store-v1/packages/${hash}/files/src/root.zig`)
  const apps = EIGHT.map((index) => project(`app${index}`))
  await Promise.all(apps.map((app) => app.ok('install')))
  for (const app of apps) await expectSound(app, packages)
})

test('two adds at once lose neither', async () => {
  const { box, packages } = await scene()
  const app = box.folder('app', application())
  const added = packages.slice(0, 2)
  await Promise.all(added.map(({ url }) => app.ok(`add ${url}`)))
  for (const key of ['a', 'b']) expect(app.read('build.zig')).toContain(`dependency("${key}"`)
  await expectSound(app, added)
})

test.runIf(process.platform === 'linux')('prune spares the caches of a running build, however old', async () => {
  const box = new Sandbox()
  const app = box.folder('app', application())
  const wait = 'touch started; until [ -e finish ]; do sleep 0.1; done'
  app.write({
    'build.zig': `pub fn build(b: *@import("std").Build) void {
    b.default_step.dependOn(&b.addSystemCommand(&.{ "sh", "-c", "${wait}" }).step);
}\n`,
  })
  const build = outcomeOf(app.start('build'))
  onTestFinished(async () => {
    app.write({ finish: '' })
    await build
  })
  await vi.waitUntil(() => app.has('started'), { timeout: 600_000, interval: 100 })
  age(app.path('.zig-cache'), 2)
  // The build's global cache is shared with other tests.
  const prune = async (): Promise<string[]> =>
    (await box.json('cache prune --build-caches', { ZIG_GLOBAL_CACHE_DIR: box.path('zig') })).removed
  expect(await prune()).toEqual([])
  app.write({ finish: '' })
  expect((await build).code).toBe(0)
  age(app.path('.zig-cache'), 2)
  expect(await prune()).toEqual([app.path('.zig-cache')])
  expect(fs.existsSync(app.path('.zig-cache/o'))).toBe(false)
})
