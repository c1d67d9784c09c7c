import { expect, test } from 'vitest'
import { gitBackend } from '../support/git-http.js'
import { application, type Folder, library, RegistryBox, serve, Upstream, versionsIn } from '../support/index.js'
import { monorepo } from '../support/workspaces.js'

type Change = () => unknown

/** Makes each change on a branch, and has git fail to bring them together. */
async function collide(repository: Folder, ours: Change, theirs: Change, how = ['merge']): Promise<void> {
  repository.commit({ '.gitignore': 'zig-pkg\n' })
  for (const [branch, change] of Object.entries({ theirs, ours })) {
    repository.git('checkout', '-q', '-b', branch, 'main')
    await change()
    repository.commit({})
  }
  expect(() => repository.git(...how, 'theirs')).toThrow()
}

function registryApp(options = {}) {
  const box = new RegistryBox()
  for (const name of ['a', 'b']) box.release(name, '1.0.0', { source: `pub const from_${name} = 1;\n` })
  return { box, app: box.folder('app', application(options)) }
}

test("a teammate's `zig fetch --save` stays, and so does a new URL whose hash was deleted", async () => {
  const [upstream, forge] = [new Upstream(), await serve()]
  forge.put('*', gitBackend(upstream.box.folder('github.com')))
  const [, second, third] = ['1.0.0', '2.0.0', '3.0.0'].map((version) =>
    upstream.commit({ version, tag: `v${version}` }),
  )
  const [app, source] = [upstream.app(), `git+${forge.url}/o/p`]
  await app.ok(`add ${source}@^1`)
  await app.zig(`fetch --save ${source}#v2.0.0`)
  const saved = app.read('build.zig.zon')
  expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain('keeps the new .url and .hash')
  await app.ok('install')
  expect(app.read('build.zig.zon')).toBe(saved.replace('@^1', '@^2.0.0'))

  app.edit('build.zig.zon', `v2.0.0#${second.id}`, `v3.0.0#${third.id}`)
  await app.fails('install', 'HASH_MISMATCH')
  await app.edit('build.zig.zon', / +\.hash.*\n/, '').ok('install')
  expect(app.read('build.zig.zon')).toMatch(new RegExp(`${third.hash}",\\s+.zpm = ".*@\\^3.0.0"`))
})

test('install merges two additions in a rebase, but not when it fails, and ci never does', async () => {
  const { box, app } = registryApp()
  await collide(
    app,
    () => app.ok('add a'),
    () => app.ok('add b --lazy'),
    ['rebase'],
  )
  expect(await app.fails('ci', 'MERGE_CONFLICT')).toContain('`zpm install`')
  box.goCold(app)
  await app.fails('install --offline', 'OFFLINE', { ZPM_REGISTRY: 'http://127.0.0.1:9' })
  expect((await app.ok('install')).stderr).toContain('Merged what both sides added to build.zig\n')
  await app.zig('fmt --check --ast-check build.zig build.zig.zon')
  await app.ok('ci --all')
  expect(versionsIn(app)).toEqual(['a-1.0.0', 'b-1.0.0'])
})

test('a real conflict in build.zig leaves the manifest in conflict too', async () => {
  const { app } = registryApp()
  const change = (name: string) => async () => {
    await app.ok(`add ${name}`)
    app.edit('build.zig', '"run"', `"run-${name}"`)
  }
  await collide(app, change('a'), change('b'))
  expect(await app.fails('install', 'MERGE_CONFLICT')).toContain(
    'build.zig has a merge conflict that is yours to settle',
  )
})

test("a workspace's root and members are merged from any of them", async () => {
  const { box, root, lib, app } = monorepo()
  const change = (name: string) => async () => {
    box.release(name, '1.0.0')
    await app.ok(`add ${name}`)
    root.write({ [`${name}/build.zig.zon`]: library(`${name}_tool`)['build.zig.zon'] })
    await root.edit('build.zig.zon', '"apps/*"', `"apps/*", "${name}"`).ok('install')
  }
  await collide(root, change('a'), change('b'))
  await lib.ok('install')
  expect(root.read('build.zig.zon')).toContain('"apps/*", "a", "b" }')
  await root.ok('ci')
})

test.each(['merge', 'diff3'])('import blocks in conflict are written anew (%s style)', async (style) => {
  const source = `pub const x = 0;\n${'//\n'.repeat(5)}pub const y = 0;\n${'//\n'.repeat(5)}`
  const { app } = registryApp({ source })
  const change = (name: string, constant: string) => async () => {
    await app.ok(`add ${name}`)
    await app.edit('src/main.zig', `${constant} = 0`, `${constant} = from_${name}`).ok(`imports add ${name}`)
  }
  await collide(app, change('b', 'x'), change('a', 'y'), ['-c', `merge.conflictStyle=${style}`, 'merge'])
  await app.ok('install')
  expect(app.read('src/main.zig')).toMatch(/\/\/\n\n\/\/ zpm auto-imports\nconst from_a = .*\nconst from_b = .*\n$/)
})
