import { expect, test } from 'vitest'
import {
  type Folder,
  hashOf,
  inside,
  library,
  manifest,
  monorepo,
  program,
  serve,
  tarGz,
  versionsIn,
} from '../support/index.js'

/** `apps/bad` has a package whose server is gone, and shares one with `apps/other` under another URL. */
async function scene() {
  const { box, root, app, vec } = monorepo()
  box.env.ZPM_RETRIES = '0'
  const server = await serve()
  const host = (file: string, files: ReturnType<typeof library>) => ({
    url: server.put(file, tarGz(files)),
    hash: hashOf(files),
  })
  const gone = host(
    '/gone.tar.gz',
    library('gone', { dependencies: { below: host('/below.tar.gz', library('below')) } }),
  )
  const [first, second] = ['/1.tar.gz', '/2.tar.gz'].map((file) => host(file, library('shared')))
  const bad = inside(root, 'apps/bad').write(
    program('bad', { dependencies: { gone, shared: first, vec: vec('^1.0') } }),
  )
  const other = inside(root, 'apps/other').write(program('other', { dependencies: { shared: second } }))
  await root.ok('install')
  server.put('/gone.tar.gz', 'This domain is for sale')
  box.goCold(root, app, bad, other)
  return { box, root, app, bad, other, gone, lock: root.read('zpm.lock') }
}

const failure = async (folder: Folder, command: string) => {
  const { code, stderr } = await folder.zpm(command)
  expect(code).toBe(1)
  return stderr
}

test.for(['build --fetch', 'build --fetch --locked', 'install', 'ci'])(
  '%s works in another member, on a cold machine',
  async (command) => {
    const { root, other, lock } = await scene()
    const { stderr } = await other.ok(command)
    expect(stderr).toContain('Left out the member apps/bad')
    expect(stderr).not.toContain('out of date')
    expect([versionsIn(other), root.read('zpm.lock')]).toEqual([['shared-1.0.0'], lock])
  },
)

test('--package runs a member that depends on a third', async () => {
  const { root } = await scene()
  expect((await root.ok('run --package cli --locked')).stderr).toContain('1.0.0 1.0.0')
})

test('--workspace fails only that member, and those that depend on it', async () => {
  const { root, lock } = await scene()
  inside(root, 'apps/above').write(program('above', { dependencies: { bad: { path: '../bad' } } }))
  const { code, stdout } = await root.zpm('build --workspace --fetch')
  expect(stdout.match(/^failed.*/gm)).toEqual(['failed  above (apps/above)', 'failed  bad (apps/bad)'])
  expect([code, root.read('zpm.lock')]).toEqual([1, lock])
})

test('what asks for that member, or for all, still fails', async () => {
  const { root, bad, other } = await scene()
  for (const [folder, command] of [
    [bad, 'build'],
    [root, 'ci'],
    [root, 'install'],
    [other, 'install --all'],
  ] as const)
    expect(await failure(folder, command)).toContain('gone')
})

test('a member that has drifted builds, but is neither locked nor taken for locked', async () => {
  const { root, app, lock } = await scene()
  app.edit('build.zig.zon', 'vec@^1.0', 'vec@~1.0')
  await app.fails('build --fetch --locked', 'LOCKFILE_OUTDATED')
  expect(await failure(app, 'install')).toContain('gone')
  expect((await app.ok('build --fetch')).stderr).toContain('zpm.lock stays out of date')
  expect(root.read('zpm.lock')).toBe(lock)
})

test("the member's own tree is not pruned", async () => {
  const { bad, other } = await scene()
  const kept = `zig-pkg/${hashOf(library('below'))}`
  inside(bad, kept).write(library('below'))
  await other.ok('install')
  expect(bad.has(kept)).toBe(true)
})

test('a dead URL at the root stops no member', async () => {
  const { root, bad, other, gone } = await scene()
  bad.remove('.')
  root.write({
    'build.zig.zon': manifest('repo', { dependencies: { gone }, fields: '.zpm = .{ .workspace = .{ "apps/*" } }' }),
  })
  await other.ok('build --fetch')
})
