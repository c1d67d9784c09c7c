import fs from 'node:fs'
import { describe, expect, test, vi } from 'vitest'
import { library, manifest, type PackageOptions } from '../support/packages.js'
import { type Env, type Folder, outcomeOf, Sandbox, writeFiles, zpmBin } from '../support/sandbox.js'

const ONE = 'pub fn one() u8 {\n    return 1;\n}\n'
const TWO = 'pub fn two() u8 {\n    return 2;\n}\n'
const FROZEN = 'pub const imports1_0 = @import("imports1_0.zig");\n'
const alias = (name: string) => `pub const ${name} = @import("root.zig").${name};\n`
const WITH_MODULE = { source: ONE + FROZEN, files: { 'src/imports1_0.zig': alias('one') } }
const COMPILING = { ZPM_CHECK: undefined }

/** A library whose only commit is its release. */
function released(options: PackageOptions = {}, tag = 'v1.0.0', env: Env = {}) {
  const box = new Sandbox(env)
  box.env.ZPM_REGISTRY = box.path('registry')
  const vec = box.folder('vec')
  vec.commit(library('vec', { source: ONE, ...options }), ...(tag ? [tag] : []))
  return Object.assign(vec, { box })
}

/** A library that has gained a name since its release. */
function grown() {
  const vec = released()
  vec.commit({ 'src/root.zig': ONE + TWO })
  return vec
}

const stateOf = (vec: Folder) => [vec.git('show-ref', '--head'), vec.git('status', '--porcelain', '-uno')]

async function refuses(vec: Folder, command: string, code: string, env?: Env) {
  const before = stateOf(vec)
  const stderr = await vec.fails(command, code, env)
  expect(stateOf(vec)).toEqual(before)
  return stderr
}

function hook(vec: Folder, name: string, script: string) {
  vec.write({ [`.git/hooks/${name}`]: `#!/bin/sh\n${script}\n` })
  fs.chmodSync(vec.path('.git/hooks', name), 0o755)
}

describe('release', () => {
  test('proposes a version in a dry run, and then writes, commits and tags it', async () => {
    const vec = grown()
    const before = stateOf(vec)
    const proposal = { version: '1.1.0', tag: 'v1.1.0', files: ['build.zig.zon'], changes: [{ path: 'two' }] }
    expect(await vec.json('release --dry-run')).toMatchObject({ ...proposal, commit: null })
    expect(stateOf(vec)).toEqual(before)
    expect(await vec.json('release')).toMatchObject({ ...proposal, commit: vec.git('rev-parse', 'v1.1.0^{}') })
    expect(vec.git('show', 'v1.1.0:build.zig.zon')).toContain('.version = "1.1.0"')
    expect(vec.git('status', '--porcelain', '-uno')).toBe('')
  })

  test("refuses too small a step below 1.0 unless forced, and keeps the tags' style", async () => {
    const vec = released({ version: '0.3.0' }, '0.3.0')
    vec.commit({ 'src/root.zig': TWO })
    expect(await refuses(vec, 'release patch', 'RELEASE_REFUSED')).toMatch(/need 0\.4\.0[\s\S]*breaks vec\.one/)
    expect((await vec.json('release patch --force')).tag).toBe('0.3.1')
  })

  test('tags a first release as it is written, with no further commit', async () => {
    const vec = released({}, '')
    const commit = vec.git('rev-parse', 'HEAD')
    expect(await vec.json('release')).toMatchObject({ tag: 'v1.0.0', previous: null, files: [], commit })
  })

  test('does not take a shallow clone for a first release', async () => {
    const vec = grown()
    vec.box.git('clone', '-q', '--depth=1', `file://${vec.root}`, 'shallow')
    expect(await refuses(vec.box.folder('shallow'), 'release', 'RELEASE_REFUSED')).toContain('--unshallow')
  })

  test('names what is not committed', async () => {
    const vec = released().write({ 'src/root.zig': TWO, 'notes.txt': '', 'zig-out/x': '' })
    expect(await refuses(vec, 'release', 'RELEASE_REFUSED')).toMatch(/Changed: src\/root.zig\n.*Untracked: notes.txt\n/)
  })

  test.each([
    ['.paths leaves out', { paths: ['build.zig', 'build.zig.zon', 'src/root.zig'] }, {}],
    ['git ignores', {}, { '.gitignore': 'table.zig' }],
  ])('refuses an import of a file that %s', async (reason, options, files) => {
    const source = 'pub const table = @import("table.zig");\n'
    const vec = released({ ...options, source, files: { 'src/table.zig': '', ...files } }, '')
    expect(await refuses(vec, 'release', 'PACKAGE_INCOMPLETE')).toMatch(new RegExp(`src/table.zig, which .*${reason}`))
  })

  test('refuses a tag whose manifest has another version', async () => {
    const vec = released({}, 'v1.2.0')
    expect(await refuses(vec, 'release', 'RELEASE_REFUSED')).toContain('The manifest at v1.2.0 says 1.0.0')
    vec.commit({ 'build.zig.zon': manifest('vec', { version: '2.0.0' }) })
    expect(await refuses(vec, 'release patch', 'RELEASE_REFUSED')).toContain('says 2.0.0, and the tag would say 1.2.1')
  })

  test('refuses a name that is added to a frozen module, even if forced', async () => {
    const vec = released(WITH_MODULE)
    vec.commit({ 'src/root.zig': ONE + TWO + FROZEN, 'src/imports1_0.zig': alias('one') + alias('two') })
    expect(await refuses(vec, 'release --force', 'AUTO_IMPORT_FROZEN')).toContain('imports1_0 gains two')
  })

  test('offers the next auto-import module, and adds it with --freeze', async () => {
    const vec = released(WITH_MODULE)
    vec.commit({ 'src/root.zig': ONE + TWO + FROZEN })
    expect((await vec.ok('release --dry-run')).stdout).toContain('No auto-import module has two. To add imports1_1')
    await vec.ok('release --freeze')
    expect(vec.git('show', 'v1.1.0:src/imports1_1.zig')).toContain(alias('two').trim())
  })

  test('sends a member of a workspace to a registry', async () => {
    const vec = released({ fields: '.zpm = .{ .workspace = .{"inner"} }' })
    const inner = vec.box.folder('vec/inner', library('inner'))
    expect(await inner.fails('release', 'RELEASE_REFUSED')).toContain('zpm publish --workspace')
  })

  test("keeps a hook's own commit, and tags it when asked again", async () => {
    const vec = grown()
    hook(vec, 'post-commit', 'rm "$0"; unset GIT_INDEX_FILE; touch LOG; git add LOG; git commit -qm Log')
    expect((await vec.zpm('release')).stderr).toContain('Run `zpm release 1.1.0`')
    expect(vec.git('status', '--porcelain', '-uno')).toBe('')
    expect((await vec.json('release 1.1.0')).tag).toBe('v1.1.0')
  })

  test('makes the tag that a killed run has left out', async () => {
    const vec = grown()
    hook(vec, 'sign', 'touch .git/reached; exec sleep 60')
    vec.git('config', 'gpg.program', vec.path('.git/hooks/sign'))
    vec.git('config', 'tag.gpgSign', 'true')
    const child = vec.start('release', {}, true)
    const ended = outcomeOf(child)
    await vi.waitUntil(() => vec.has('.git/reached'), { timeout: 60_000 })
    process.kill(-(child.pid as number), 'SIGKILL')
    await ended
    vec.git('config', 'tag.gpgSign', 'false')
    expect(await vec.json('release')).toMatchObject({ tag: 'v1.1.0', files: [] })
  })

  test('lets a hook run zpm', async () => {
    const vec = grown()
    hook(vec, 'pre-commit', `"${process.execPath}" "${zpmBin}" install`)
    await vec.ok('release')
    expect(vec.git('show', 'v1.1.0:build.zig.zon')).toContain('1.1.0')
  })
})

describe('release leaves nothing behind', () => {
  test('after a failing hook, not even a new module', async () => {
    const vec = released(WITH_MODULE)
    vec.commit({ 'src/root.zig': ONE + TWO + FROZEN })
    hook(vec, 'pre-commit', 'echo lint says no; exit 1')
    expect(await refuses(vec, 'release --freeze', 'GIT_FAILED')).toContain('lint says no')
    expect(vec.has('src/imports1_1.zig')).toBe(false)
  })

  test('after a failure to sign the tag', async () => {
    const vec = grown()
    vec.git('config', 'tag.gpgSign', 'true')
    vec.git('config', 'gpg.program', 'false')
    expect(await refuses(vec, 'release', 'GIT_FAILED')).toContain('`git tag` failed')
  })

  test('with no identity', async () => {
    const vec = grown()
    vec.box.write({ 'home/.gitconfig': '[user]\n\tuseConfigOnly = true\n' })
    expect(await refuses(vec, 'release', 'GIT_FAILED')).toContain('user.email')
  })

  test('if another branch has the tag', async () => {
    const vec = grown()
    vec.git('tag', 'v1.1.0', vec.git('commit-tree', '-m', 'Elsewhere', 'HEAD^{tree}'))
    await refuses(vec, 'release', 'VERSION_EXISTS')
  })

  test.each(['pre-commit', 'post-commit'])('after Ctrl-C in the %s hook', async (name) => {
    const vec = grown()
    const before = stateOf(vec)
    hook(vec, name, 'touch .git/reached; exec sleep 60')
    const child = vec.start('release', {}, true)
    const ended = outcomeOf(child)
    await vi.waitUntil(() => vec.has('.git/reached'), { timeout: 60_000 })
    process.kill(-(child.pid as number), 'SIGINT')
    expect((await ended).signal).toBe('SIGINT')
    expect(stateOf(vec)).toEqual(before)
  })
})

describe('publish', () => {
  test('refuses a frozen name that leads nowhere, as release does', async () => {
    const vec = released({ ...WITH_MODULE, source: TWO + FROZEN }, '')
    for (const command of ['publish', 'release'])
      expect(await vec.fails(command, 'AUTO_IMPORT_FROZEN')).toContain('imports1_0.one: src/root.zig has no one')
  })

  test('refuses such a name in a module of an earlier major too', async () => {
    const vec = released({ ...WITH_MODULE, source: TWO + FROZEN, version: '2.0.0' }, '')
    await vec.fails('publish', 'AUTO_IMPORT_FROZEN')
  })

  test('takes a module of an earlier major that only names its successor', async () => {
    const source = `${ONE}pub const imports1_0 = @compileError("use imports2_0");\n`
    expect((await released({ source, version: '2.0.0' }, '').json('publish')).version).toBe('2.0.0')
  })

  test('refuses code that does not compile, as release does, unless told to go on', async () => {
    const vec = released({ source: 'pub fn one() u8 {\n    return missing;\n}\n' }, '', COMPILING)
    for (const command of ['publish', 'release'])
      expect(await vec.fails(command, 'CHECK_FAILED')).toContain('src/root.zig:2: use of undeclared identifier')
    await vec.ok('publish --no-check')
  })

  test('warns of a mistake in a function that no test reaches, and refuses it once one does', async () => {
    const source = 'pub fn one() u8 {\n    return true;\n}\n'
    const vec = released({ source, fields: '.minimum_zig_version = "0.14.0"' }, '', COMPILING)
    const error = "src/root.zig:2: expected type 'u8', found 'bool'"
    expect((await vec.ok('pack')).stderr).toContain(`may not compile: ${error}`)
    vec.write({ 'src/root.zig': `${source}test {\n    _ = one();\n}\n` })
    expect(await vec.fails('pack', 'CHECK_FAILED')).toContain(error)
  })

  test('checks a member against one that is not uploaded yet', async () => {
    const root = new Sandbox(COMPILING).folder('all', {
      'build.zig.zon': manifest('all', { fields: '.zpm = .{ .workspace = .{ "a", "b" } }' }),
    })
    const dependencies = { a: { path: '../a', zpm: 'a@^1' } }
    writeFiles(root.path('a'), library('a'))
    writeFiles(
      root.path('b'),
      library('b', {
        dependencies,
        fields: '.minimum_zig_version = "0.16.0"',
        source: 'comptime {\n    _ = @import("a").gone;\n}\n',
      }),
    )
    const { stderr } = await root.zpm('publish --workspace --dry-run', { ZPM_REGISTRY: root.path('../registry') })
    expect(stderr).toMatch(/b 1.0.0 does not compile[\s\S]*no member named 'gone'/)
    expect(stderr).not.toContain('warning')
  })

  test('goes on where the compiler cannot be had', async () => {
    const vec = released({ source: 'broken', fields: '.zpm = .{ .zig = "0.15.2" }' }, '', COMPILING)
    expect((await vec.ok('publish --dry-run', { ZPM_RETRIES: '0' })).stderr).toContain('was not checked in full')
  })

  test('names the packed files that are not committed', async () => {
    const vec = released({ paths: ['build.zig', 'build.zig.zon', 'src'], files: { '.gitignore': '*.env' } })
    const { stderr } = await vec.write({ 'src/root.zig': TWO, 'src/a.zig': '', 'src/key.env': '', x: '' }).ok('publish')
    expect(stderr).toMatch(/not committed: src\/root.zig\n.*does not track: src\/a.zig, src\/key.env\n/)
  })

  test('tells of a syntax error, and not of a module that is gone', async () => {
    const vec = released(WITH_MODULE)
    await vec.ok('publish')
    vec.edit('build.zig.zon', '1.0.0', '1.0.1').edit('src/root.zig', 'return 1;', 'return 1')
    expect(await vec.fails('publish', 'CHECK_FAILED', COMPILING)).toContain("src/root.zig:2: expected ';'")
    expect(await vec.fails('publish', 'AUTO_IMPORT_INVALID')).toContain('src/root.zig has a syntax error')
  })
})
