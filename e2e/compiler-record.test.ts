import { expect, test } from 'vitest'
import { fakeZig, machineWithIndex, withOnPath } from './support/compilers.js'
import { application, type Folder, library, Sandbox } from './support/index.js'

const needing = (version: string) => ({ fields: `.minimum_zig_version = "${version}"` })
const lockfile = (version: string) => `.{ .format = 1, .chosen_zig = .{ .version = "${version}" } }\n`
const recordIn = (folder: Folder) => /\.chosen_zig = \.\{\s*\.version = "(.*?)"/.exec(folder.read('zpm.lock'))?.[1]
const versionIn = async (folder: Folder, env = {}) => (await folder.json('toolchain which', env)).version

async function project(minimum: string, record?: string) {
  const machine = await machineWithIndex(['0.15.2', '0.17.1'])
  machine.box.folder('p', library('p'))
  const files = { 'zpm.lock': record ? lockfile(record) : '.{ .format = 1 }\n' }
  return { ...machine, app: machine.box.folder('app', application({ ...needing(minimum), files })) }
}

test.each([
  ['add ../p', '0.16.0', {}, '0.16.0'],
  ['add ../p --zig 0.16.0', '0.16.0', {}, undefined],
  ['add ../p --no-check', '0.15.0', {}, undefined],
  ['update', '0.16.0', {}, undefined],
  ['install --all', '0.17.0', {}, undefined],
  ['build --fetch', '0.16.0', {}, undefined],
  ['build', '0.17.0', {}, '0.17.1'],
  ['build --locked', '0.17.0', {}, undefined],
  ['build', '0.17.0', { CI: 'true' }, undefined],
  ['toolchain upgrade 0.17', '0.16.0', {}, '0.17.1'],
])('`%s` with the minimum %s and %j records %s', async (command, minimum, env, expected) => {
  const { app } = await project(minimum)
  await app.ok(command, env)
  expect(recordIn(app)).toBe(expected)
})

test('init records the compiler that wrote the template', async () => {
  const box = new Sandbox({ ZPM_CHECK: undefined })
  await box.ok('init app')
  expect(recordIn(box.folder('app'))).toBe('0.16.0')
})

test('the build after ci still writes the record, and says so', async () => {
  const { app } = await project('0.17.0')
  await app.ok('ci --all')
  expect((await app.ok('build')).stderr).toMatch(/^Using Zig 0.17.1, because .* zpm.lock now records it\n$/)
})

test('an image layer with no sources gets the recorded Zig, unchecked, for a build that is offline', async () => {
  const { app, downloads } = await project('0.14.0', '0.15.2')
  app.env.ZPM_CHECK = undefined
  app.remove('src')
  expect((await app.ok('ci --all')).stderr).not.toMatch(/Checking|warning/)
  expect(downloads()).toEqual(['0.15.2'])
  expect((await app.write(application(needing('0.14.0'))).ok('build --locked --offline')).stdout).toBe('genuine\n')
})

test('a plain install or ci keeps the record, and does not download it', async () => {
  const { app, server } = await project('0.14.0', '0.15.2')
  app.write(application({ dependencies: { p: { path: '../p' } } }))
  for (const command of ['install', 'ci']) await app.ok(command)
  expect([recordIn(app), server.paths]).toEqual(['0.15.2', []])
})

test('a record below the minimum is no drift, and the next build replaces it', async () => {
  const { app } = await project('0.16.0', '0.15.2')
  for (const command of ['ci', 'build --fetch --locked']) await app.ok(command)
  expect(recordIn(app)).toBe('0.15.2')
  await app.ok('build --fetch')
  expect(recordIn(app)).toBe('0.16.0')
})

test('a zig on PATH comes before the record, with one line if its series is another', async () => {
  const { app, box } = await project('0.15.0', '0.16.0')
  expect(await app.ok('zig version', withOnPath(box, fakeZig(box, '0.15.1')))).toMatchObject({
    stdout: '0.15.1\n',
    stderr: 'Using Zig 0.15.1 from PATH, though zpm.lock records 0.16.0\n',
  })
})

test('a pin comes before the record, and drops it', async () => {
  const { app } = await project('0.14.0', '0.15.2')
  await app.ok('toolchain pin 0.17.1')
  expect([await versionIn(app), recordIn(app)]).toEqual(['0.17.1', undefined])
})

test('a failed build names toolchain upgrade if a dependency needs more than the record', async () => {
  const { app, box } = await project('0.16.0', '0.16.0')
  box.folder('p', library('p', needing('0.17.0')))
  app.write(application({ dependencies: { p: { path: '../p' } } }))
  expect((await app.zpm('build --no-such-flag')).stderr).toMatch(/^note: .*`zpm toolchain upgrade 0.17`/m)
})

test('a merge keeps the newer record', async () => {
  const { app } = await project('0.14.0')
  app.write({ 'zpm.lock': `<<<<<<< ours\n${lockfile('0.15.2')}=======\n${lockfile('0.16.0')}>>>>>>> theirs\n` })
  await app.ok('install')
  expect(recordIn(app)).toBe('0.16.0')
})

test("workspace init keeps the newest of its members' records", async () => {
  const box = new Sandbox()
  const repo = box.folder('repo')
  for (const [name, version] of Object.entries({ a: '0.14.1', b: '0.15.2' }))
    box.folder(`repo/${name}`, { ...library(name), 'zpm.lock': lockfile(version) })
  await repo.ok('workspace init')
  expect(recordIn(repo)).toBe('0.15.2')
})

test.each(['../../bin', '0.15', ''])('the record `%s` is refused', async (version) => {
  const app = new Sandbox().folder('app', application({ files: { 'zpm.lock': lockfile(version) } }))
  expect(await app.fails('build', 'LOCKFILE_INVALID')).toContain('.chosen_zig.version')
})
