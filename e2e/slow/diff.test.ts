import { describe, expect, test } from 'vitest'
import { application, embeddedZig, hashOf, library, monorepo, Sandbox, serve, Upstream } from '../support/index.js'
import { constants, mend } from '../support/patches.js'

const OLD = 'pub fn parse(text: []const u8) void {\n    _ = text;\n}\npub fn unused() void {}\n'
const NEW = 'pub fn parse(text: []const u8, strict: bool) void {\n    _ = .{ text, strict };\n}\npub const fresh = 1;\n'
const MAIN = 'const p = @import("p");\n\npub fn main() void {\n    p.parse("");\n}\n'
const CHECKED = { ZPM_CHECK: undefined }
const pathsOf = (changes) => changes.map(({ path }) => path)

function twoReleases({ later = {}, app = {}, entry = {} } = {}) {
  const upstream = new Upstream()
  const first = upstream.commit({ tag: 'v1.0.0', source: OLD })
  const second = upstream.commit({ tag: 'v1.1.0', version: '1.1.0', source: NEW, ...later })
  const p = { ...first.pin, zpm: 'github:o/p@^1', ...entry }
  return { upstream, first, second, app: upstream.app({ dependencies: { p }, source: MAIN, ...app }) }
}

describe('diff', () => {
  test('lists the names in use, the rest and the commits, and writes nothing', async () => {
    const { app, second } = twoReleases()
    const before = app.snapshot()
    expect(await app.json('diff p')).toMatchObject({
      from: { revision: '1.0.0' },
      to: { revision: '1.1.0', hash: second.hash },
      used: [{ path: 'parse', breaking: true, uses: [{ file: 'src/main.zig', line: 4, likely: false }] }],
      api: [
        { path: 'fresh', change: 'added' },
        { path: 'unused', change: 'removed' },
      ],
      commits: [{ id: second.id, subject: 'Change', dropped: false }],
      marked: [],
    })
    expect(app.snapshot()).toEqual(before)
    expect(app.has('zig-pkg')).toBe(false)
  })

  test('marks the build script, dependencies, licence and minimum Zig of a revision that update would refuse', async () => {
    const { app, upstream } = twoReleases()
    const dependencies = { q: new Upstream(upstream.box, 'q').commit().pin }
    const files = { LICENSE: 'SPDX-License-Identifier: MIT\n' }
    upstream.commit({ tag: 'v2.0.0', source: OLD, dependencies, files, fields: '.minimum_zig_version = "0.99.0"' })
    expect((await app.json('diff p 2')).marked).toMatchObject([
      { kind: 'build script', name: 'build.zig', change: 'changed' },
      { kind: 'dependency', name: 'q', change: 'added' },
      { kind: 'license', name: 'LICENSE', after: 'MIT' },
      { kind: 'minimum zig', before: null, after: '0.99.0' },
    ])
  })

  test('takes a branch, a commit or a folder', async () => {
    const { app, upstream, second } = twoReleases()
    for (const revision of ['main', second.id.slice(0, 8), upstream.repository.root])
      expect(pathsOf((await app.json(['diff', 'p', revision])).used), revision).toEqual(['parse'])
  })

  test('goes back after an update, and repeats that offline', async () => {
    const { app, second } = twoReleases()
    await app.ok('install')
    await app.ok('update')
    expect((await app.ok('diff p')).stdout).toBe('Nothing would change: p stays at 1.1.0\n')
    const { used, commits } = await app.json('diff p 1.0.0')
    expect(commits).toMatchObject([{ id: second.id, dropped: true }])
    expect(await app.json('diff p 1.0.0 --offline')).toMatchObject({ used, commits: null })
  })

  test('refuses an unknown key and an unknown version', async () => {
    const { app } = twoReleases()
    await app.fails('diff q', 'DEPENDENCY_UNKNOWN')
    await app.fails('diff p 7.0.0', 'VERSION_NOT_FOUND')
  })

  test('--source prints a patch that git applies', async () => {
    const { app, upstream } = twoReleases({ later: { files: { 'a.txt': '\ttab\r\n' } } })
    const { repository, box } = upstream
    box.write({ 'all.patch': (await app.ok('diff p --source')).stdout })
    repository.git('checkout', '-q', 'v1.0.0')
    repository.git('apply', '--index', box.path('all.patch'))
    expect(repository.git('diff', 'v1.1.0')).toBe('')
  })

  test('finds an auto-imported name of a lazy package where it is used, with or without its block', async () => {
    const app = { fields: '.zpm = .{ .auto_imports = .{"p"} }', source: 'pub fn main() void {\n    parse("");\n}\n' }
    const project = twoReleases({ app, entry: { lazy: true } }).app
    await project.ok('install --all')
    await project.ok('imports fix')
    project.write({ 'src/other.zig': 'test {\n    parse("");\n}\n' })
    expect((await project.json('diff p')).used[0].uses).toMatchObject([
      { file: 'src/main.zig', line: 2 },
      { file: 'src/other.zig', line: 2 },
    ])
  })

  test('looks in every member, and through one member into another, for a package of a registry', async () => {
    const { box, lib, app } = monorepo()
    app.write({ 'src/main.zig': 'const v = @import("core").vec.version;\n' })
    box.release('vec', '1.1.0', { source: 'pub const other = 1;\n' })
    const { used, commits, notes } = await lib.json('diff vec')
    expect(used).toMatchObject([{ path: 'version', uses: [{ file: 'apps/cli/src/main.zig', line: 1 }] }])
    expect([commits, notes]).toEqual([null, [expect.stringContaining('The commits are not listed')]])
  })

  test('compares an archive with another by its URL', async () => {
    const server = await serve()
    const [old, next] = [library('p', { source: OLD }), library('p', { source: NEW })]
    const p = { url: server.host(old).url, hash: hashOf(old) }
    const app = new Sandbox().folder('app', application({ dependencies: { p }, source: MAIN }))
    expect(pathsOf((await app.json(['diff', 'p', server.host(next).url])).used)).toEqual(['parse'])
    expect(await app.fails('diff p 1.1.0', 'VERSION_NOT_FOUND')).toContain('zpm diff p <url>')
  })

  test('applies a patch to both sides, and says where it does not fit', async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit({ tag: 'v1.0.0', source: constants() })
    upstream.commit({ tag: 'v1.1.0', source: constants({ 9: 'later' }) })
    upstream.commit({ tag: 'v1.2.0', source: constants({ 0: 'theirs' }) })
    const app = upstream.app({ dependencies: { p: pin } })
    await mend(app, pin, 'p')
    expect((await app.ok('diff p 1.1.0 --source')).stdout).not.toContain('mended')
    expect((await app.json('diff p 1.2.0')).notes).toContainEqual(expect.stringContaining('does not apply to 1.2.0'))
  })

  test('starts from what an override gives', async () => {
    const { upstream, first, second } = twoReleases()
    const fields = '.zpm = .{ .overrides = .{ .p = "github:o/p@1.1.0" } }'
    const app = upstream.app({ dependencies: { p: first.pin }, fields })
    expect(await app.json('diff p 1.0.0')).toMatchObject({ from: { hash: second.hash }, to: { hash: first.hash } })
  })

  test('has the compiler find a new inferred error, and starts none for a repeat', async () => {
    const upstream = new Upstream()
    const failing = (name: string) => `pub fn parse(_: []const u8) !void {\n    return error.${name};\n}\n`
    const { pin } = upstream.commit({ tag: 'v1.0.0', source: failing('Empty') })
    upstream.commit({ tag: 'v1.1.0', source: failing('Overflow') })
    const app = upstream.app({ dependencies: { p: pin }, source: MAIN.replace('p.parse("")', 'p.parse("") catch {}') })
    const first = await app.ok('diff p 1.1.0 -v', CHECKED)
    expect(first.stdout).toMatch(/p\.parse: changed, breaking .*Overflow/)
    expect(first.stderr).toContain(embeddedZig.exe)
    const repeat = await app.ok('diff p 1.1.0 -v', CHECKED)
    expect(repeat.stdout).toBe(first.stdout)
    expect(repeat.stderr).not.toContain(embeddedZig.exe)
  })
})

describe('update', () => {
  test.each([
    [CHECKED, ['warning: p changed 1 name that the project uses: parse (src/main.zig:4)']],
    [{ ZPM_CHECK: '0' }, null],
  ])('says in one line that a name in use changed, unless the check is off: %j', async (env, lines) => {
    const { app } = twoReleases({ app: { fields: '.zpm = .{ .zig = "0.16.0" }' } })
    await app.ok('install')
    expect((await app.ok('update', env)).stderr.match(/^warning: .*/gm)).toEqual(lines)
  })
})
