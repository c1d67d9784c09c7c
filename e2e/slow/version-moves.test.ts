import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import {
  application,
  hashOf,
  library,
  RegistryBox,
  Sandbox,
  serve,
  tarGz,
  Upstream,
  versionsIn,
} from '../support/index.js'

const overrides = (text: string) => `.zpm = .{ .overrides = .{ ${text} } }`
const vecs = (...versions: string[]) => {
  const box = new RegistryBox()
  return { box, vec: versions.map((version) => box.release('vec', version)) }
}

test.each([
  ['under another key', '.vec = "vec@1.0.0"', 'add vec --as v'],
  ['with a ranged override', '.@"vec@1" = "vec@1.0.0"', 'add vec'],
  ['with a folder override', '.vec = "../vec"', 'add vec'],
])('ci passes after adding an overridden package %s', async (_, override, command) => {
  const { box } = vecs('1.0.0', '1.1.0')
  box.folder('vec', library('vec'))
  const app = box.folder('app', application({ fields: overrides(override) }))
  await app.ok(command)
  await app.ok('ci')
})

test('ci passes after an override moves an own entry out of its range', async () => {
  const { box, vec } = vecs('1.0.0', '2.0.0')
  const app = box.folder(
    'app',
    application({ dependencies: { vec: vec[0]('^1') }, fields: overrides('.@"vec@1" = "vec@2.0.0"') }),
  )
  await app.ok('install')
  await app.ok('ci')
})

test('an override that dedupe wrote says so when it captures another major', async () => {
  const { box, vec } = vecs('1.0.0', '1.1.0', '2.0.0')
  const server = await serve()
  const pin = (index: number) => server.host(library('vec', { version: `1.${index}.0` }))
  box.release('a', '1.0.0', { dependencies: { vec: pin(0) } })
  box.release('b', '1.0.0', { dependencies: { vec: pin(1) } })
  box.release('c', '1.0.0', { dependencies: { vec: vec[2]('^2') } })
  const app = box.folder('app', application())
  await app.ok('add a b')
  await app.ok('dedupe')
  const { stderr } = await app.ok('add c')
  expect(stderr).toContain('The override of vec gives 1.1.0 to c 1.0.0, which asks for vec 2.0.0')
})

test('update of one key leaves the other major alone', async () => {
  const { box, vec } = vecs('1.0.0', '2.0.0')
  const app = box.folder('app', application({ dependencies: { old: vec[0]('^1'), cur: vec[1]('^2') } }))
  await app.ok('install')
  for (const version of ['1.1.0', '2.1.0']) box.release('vec', version)
  await app.ok('update old')
  expect(versionsIn(app)).toEqual(['vec-1.1.0', 'vec-2.0.0'])
})

test.each([
  ['a', 'update vec'],
  ['z', 'update vec'],
  ['a', 'update'],
  ['z', 'update'],
])('%s is not downgraded by %s', async (name, command) => {
  const { box, vec } = vecs('1.0.0')
  for (const version of ['1.0.0', '1.0.1', '1.0.2']) box.release(name, version, { dependencies: { vec: vec[0]('^1') } })
  box.release(name, '1.1.0', { dependencies: { vec: vec[0]('~1.0') } })
  const app = box.folder('app', application())
  await app.ok(`add ${name}@^1 vec@^1`)
  expect(versionsIn(app)).toContain(`${name}-1.1.0`)
  box.release('vec', '1.2.0')
  await app.ok(command)
  expect(versionsIn(app)).toContain(`${name}-1.1.0`)
})

test('a namesake with ranges of its own installs', async () => {
  const { box, vec } = vecs('1.0.0')
  const server = await serve()
  box.release('log', '1.0.0')
  const theirs = server.host(library('log', { id: 7, dependencies: { vec: vec[0]('^1') } }))
  box.release('a', '1.0.0', { dependencies: { log: { ...theirs, zpm: 'log@^1' } } })
  const app = box.folder('app', application())
  await app.ok('add a')
  await app.ok('ci')
})

test.each(['git+file', 'github'])('ci and update after dedupe of %s pins', async (kind) => {
  const box = new Sandbox()
  const repo = box.folder('github.com/o/vec')
  const base = kind === 'github' ? 'git+https://github.com/o/vec' : repo.gitUrl
  const [one, two] = ['1.0.0', '1.1.0'].map((version) => {
    const files = library('vec', { version })
    return { url: `${base}?ref=v${version}#${repo.commit(files, `v${version}`)}`, hash: hashOf(files) }
  })
  const app = box.folder('app', application({ dependencies: { vec: two, b: { path: 'b' } } }))
  box.folder('app/b', library('b', { dependencies: { vec: one } }))
  await app.ok('dedupe')
  await app.ok('ci')
  repo.commit(library('vec', { version: '1.2.0' }), 'v1.2.0')
  const { stderr } = await app.ok('update vec')
  await app.ok('ci')
  expect(stderr).toContain('vec is held by the override of vec')
})

test('an archive override gives a member folder a URL relative to that folder', async () => {
  const box = new Sandbox()
  const server = await serve()
  const app = box.folder(
    'app',
    application({ dependencies: { b: { path: 'b' } }, fields: overrides('.vec = "./vec.tar.gz"') }),
  )
  app.write({ 'vec.tar.gz': tarGz(library('vec', { version: '1.1.0' })) })
  box.folder('app/b', library('b', { dependencies: { vec: server.host(library('vec')) } }))
  await app.ok('install')
  expect(app.read('b/build.zig.zon')).toContain('file:../vec.tar.gz')
})

test('a range on a local repository, below another, installs cold from the lockfile', async () => {
  const box = new Sandbox()
  const repo = box.folder('vec')
  const files = library('vec')
  const url = `${repo.gitUrl}?ref=v1.0.0#${repo.commit(files, 'v1.0.0')}`
  repo.commit(library('vec', { version: '1.1.0' }), 'v1.1.0')
  const a = box.folder('a')
  a.commit(library('a', { dependencies: { vec: { url, hash: hashOf(files), zpm: `${repo.gitUrl}@^1` } } }), 'v1.0.0')
  const app = box.folder('app', application())
  await app.ok(`add ${a.gitUrl}`)
  box.goCold(app)
  await app.ok('ci')
})

test('update does not move a commit pin to a branch that lacks it', async () => {
  const box = new Sandbox()
  const repo = box.folder('github.com/o/p')
  repo.commit(library('p', { version: '1.0.0' }))
  repo.git('checkout', '-q', '-b', 'next')
  const files = library('p', { version: '2.0.0' })
  const commit = repo.commit(files)
  repo.commit(library('p', { version: '2.0.1' }))
  repo.git('checkout', '-q', 'main')
  const app = box.folder(
    'app',
    application({ dependencies: { p: { url: `git+https://github.com/o/p#${commit}`, hash: hashOf(files) } } }),
  )
  await app.ok('install')
  const { stdout, stderr } = await app.ok('update')
  expect(versionsIn(app), stdout + stderr).not.toContain('p-1.0.0')
})

test('update of a followed branch passes over a tip that needs a newer Zig', async () => {
  const box = new Sandbox()
  const repo = box.folder('github.com/o/p')
  repo.commit(library('p'))
  const app = box.folder('app', application())
  await app.ok('add github:o/p')
  repo.commit(library('p', { version: '1.1.0', fields: '.minimum_zig_version = "0.17.0"' }))
  const { stdout, stderr } = await app.ok('update')
  expect(versionsIn(app), stdout + stderr).toEqual(['p-1.0.0'])
})

test('dedupe writes the same on a warm and a cold machine', async () => {
  const box = new Sandbox()
  const server = await serve()
  const [one, two] = ['1.0.0', '1.1.0'].map((version) => server.host(library('vec', { version })))
  const lazy = { ...server.host(library('l', { dependencies: { vec: two } })), lazy: true }
  const [cold, warm] = ['cold', 'warm'].map((name) =>
    box.folder(name, application({ dependencies: { vec: one, l: lazy } })),
  )
  await cold.ok('dedupe')
  await warm.ok('install --all')
  await warm.ok('dedupe')
  expect(cold.read('zpm.lock')).toBe(warm.read('zpm.lock'))
  expect((await cold.json('dedupe --all')).overrides).toMatchObject([{ key: 'vec', version: '1.1.0' }])
})

test('ci passes after a fork under another name overrides an own entry', async () => {
  const box = new Sandbox()
  const server = await serve()
  const fork = server.host(library('vec_fork', { module: 'vec' }))
  const app = box.folder(
    'app',
    application({ dependencies: { vec: server.host(library('vec')) }, fields: overrides(`.vec = "${fork.url}"`) }),
  )
  await app.ok('install')
  await app.ok('ci')
})

test('add of another major after dedupe says why it has no effect', async () => {
  const { box, vec } = vecs('1.0.0', '1.1.0', '2.0.0')
  const server = await serve()
  box.release('a', '1.0.0', { dependencies: { vec: server.host(library('vec')) } })
  const app = box.folder('app', application({ dependencies: { vec: vec[1]('^1') } }))
  await app.ok('add a')
  await app.ok('dedupe')
  const { stderr } = await app.ok('add vec@^2')
  expect(stderr).toContain('gives 1.1.0 to your project, which asks for vec 2.0.0')
})

test('the block of a lazy package is the same on a cold machine', async () => {
  const box = new RegistryBox()
  box.release('foo', '1.0.0', { module: 'xfoo', source: 'pub const one = 1;\n' })
  const app = box.folder('app', application({ source: 'pub fn main() void {\n    _ = one;\n}\n' }))
  await app.ok('add foo --lazy')
  await app.ok('imports add foo')
  await app.ok('imports check')
  box.goCold(app)
  await app.ok('ci')
  await app.ok('imports check')
})

test('outdated needs little memory for 50,000 commits and 20,000 tags', async () => {
  const upstream = new Upstream()
  const { id, pin } = upstream.commit({ tag: 'v1.0.0' })
  const commits = Array.from({ length: 50_000 }, (_, at) => {
    const commit = `commit refs/heads/main\nmark :${at + 1}\ncommitter T <t@example.com> 1780000000 +0000\ndata 0\n`
    const tag = at < 30_000 ? '' : `reset refs/tags/v1.${at - 29_999}.0\nfrom :${at + 1}\n`
    return `${commit}${at === 0 ? `from ${id}\n` : ''}M 644 inline N\ndata ${String(at).length}\n${at}\n${tag}`
  })
  execFileSync('git', ['fast-import', '--quiet'], { cwd: upstream.repository.root, input: commits.join('') })
  upstream.repository.git('pack-refs', '--all')
  const app = upstream.app({ dependencies: { p: { ...pin, zpm: 'github:o/p@^1' } } })
  const { dependencies } = await app.json('outdated', { NODE_OPTIONS: '--max-old-space-size=200' })
  expect(dependencies).toMatchObject([{ wanted: '1.20000.0', commitsBehind: 50_000 }])
})
