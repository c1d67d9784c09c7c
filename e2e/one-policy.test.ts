import { expect, test } from 'vitest'
import { application, library, RegistryBox, Sandbox, serve, tarGz, versionsIn } from './support/index.js'

const TOO_NEW = '.minimum_zig_version = "0.99.0"'

/** vec 1.0.0, and eight later releases that need a newer Zig. */
function nineReleases() {
  const box = new RegistryBox()
  box.release('vec', '1.0.0')
  for (let minor = 1; minor <= 8; minor++) box.release('vec', `1.${minor}.0`, { fields: TOO_NEW })
  return box.folder('app', application())
}

test('a branch is judged as a tag is', async () => {
  const box = new Sandbox()
  box.folder('github.com/o/p').commit(library('p', { fields: TOO_NEW }), 'v1.0.0')
  const { stderr } = await box.folder('app', application()).ok('add github:o/p')
  expect(stderr).toContain('warning: p 1.0.0 needs Zig 0.99.0, and the project uses 0.16.0')
  expect(stderr).not.toContain('Passed over')
})

test('a bare add finds the ninth release', async () => {
  const app = nineReleases()
  await app.ok('add vec')
  expect(versionsIn(app)).toEqual(['vec-1.0.0'])
})

test('outdated offers nothing that update refuses', async () => {
  const app = nineReleases()
  await app.ok('add vec@^1')
  expect((await app.json('outdated')).dependencies).toMatchObject([
    { wanted: '1.0.0', latest: '1.0.0', heldBack: { revision: '1.8.0' } },
  ])
  expect((await app.json('update')).updated).toEqual([])
})

test('a bare add takes the newest version that fits the graph', async () => {
  const box = new RegistryBox()
  box.release('vec', '1.0.0')
  box.release('mid', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.1')('~1.0') } })
  box.release('vec', '1.1.0')
  const app = box.folder('app', application())
  await app.ok('add mid')
  expect((await app.json('add vec')).dependencies).toMatchObject([{ version: '1.0.1', spec: 'vec@^1.0.1' }])
  await app.ok('ci')
})

test('dedupe prefers the copy that the compiler can take', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const vec = server.host(library('vec'))
  const next = server.host(library('vec', { version: '1.1.0', fields: TOO_NEW }))
  const app = box.folder('app', application({ dependencies: { vec, next }, fields: '.zpm = .{ .zig = "0.16.0" }' }))
  expect((await app.json('dedupe')).overrides).toMatchObject([{ version: '1.0.0', replaces: ['1.1.0'] }])
})

test('with auto-imports on, a dependency whose URL is gone can be removed', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const app = box.folder('app', application({ dependencies: { vec: server.host(library('vec')) } }))
  await app.ok('imports add std vec')
  server.routes.clear()
  box.goCold(app)
  await app.ok('remove vec')
  expect(app.read('build.zig.zon')).not.toContain('vec')
})

test.each([
  ['@acme', 'acme'],
  ['acme', '@acme'],
])('the scope %s of the user yields to %s in the manifest and in ZPM_SCOPES', async (own, stronger) => {
  const box = new Sandbox()
  box.write({ 'home/.config/zpm/config.zon': `.{ .scopes = .{ .@"${own}" = "/user" } }` })
  const app = box.folder('app', application({ fields: `.zpm = .{ .scopes = .{ .@"${stronger}" = "/project" } }` }))
  expect((await app.json('config get scopes')).value).toEqual({ '@acme': '/project' })
  expect(await app.fails('add @acme/log', 'NOT_FOUND', { ZPM_SCOPES: `${stronger}=/variable` })).toContain('/variable')
})

test.each([
  ['a fetched package', 'a folder', '../vec.tar.gz', '../other'],
  ['a folder', 'a fetched package', '../other', '../vec.tar.gz'],
  ['a folder', 'a folder', '../other', '../vec'],
])('%s does not lose its key to %s that is another package', async (_, __, first, second) => {
  const box = new Sandbox().write({ 'vec.tar.gz': tarGz(library('vec')) })
  box.folder('vec', library('vec'))
  box.folder('other', library('vec', { id: 7 }))
  const app = box.folder('app', application())
  await app.ok(`add ${first}`)
  await app.fails(`add ${second}`, 'DEPENDENCY_EXISTS')
})

test('a checkout of the same package may take its key', async () => {
  const box = new Sandbox().write({ 'vec.tar.gz': tarGz(library('vec')) })
  box.folder('vec', library('vec', { version: '1.1.0' }))
  const app = box.folder('app', application())
  await app.ok('add ../vec.tar.gz')
  expect((await app.json('add ../vec')).dependencies).toMatchObject([{ key: 'vec', path: '../vec' }])
})

test.each(['1', '2'])('update lists a move on line %s while another line is in the graph', async (line) => {
  const box = new RegistryBox()
  box.release('a', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('^1') } })
  box.release('b', '1.0.0', { dependencies: { vec: box.release('vec', '2.0.0')('^2') } })
  const app = box.folder('app', application())
  await app.ok('add a b')
  box.release('vec', `${line}.1.0`)
  expect((await app.json('update')).updated).toMatchObject([{ key: 'vec', from: `${line}.0.0`, to: `${line}.1.0` }])
})

test.each([
  ['is no package', 'notes', 'vec-1.0.0'],
  ['is a package', tarGz(library('vec', { version: '9.0.0' })), 'vec-9.0.0'],
])('a bare name beside a file of that name that %s', async (_, content, installed) => {
  const box = new RegistryBox()
  box.release('vec', '1.0.0')
  const app = box.folder('app', application({ files: { vec: content } }))
  await app.ok('add vec')
  expect(versionsIn(app)).toEqual([installed])
})
