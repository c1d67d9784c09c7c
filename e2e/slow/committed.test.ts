import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { pathsIn } from '../support/faults.js'
import { application, type Files, type Folder, library, Sandbox, serve } from '../support/index.js'

const AWKWARD: Files = {
  '.gitignore': '*.gen\n',
  '.gitattributes': '* text=auto\n*.bat text eol=crlf\n*.big filter=lfs\n',
  'a.gen': 'generated\n',
  'run.bat': 'a\n',
  'crlf.txt': 'a\r\n',
  'lib.a': 'ignored by the project\n',
  'run.sh': '#!/bin/sh\n',
  'test/repo/.git/HEAD': 'ref: refs/heads/main\n',
}

async function scene(files: Files = AWKWARD, more: Parameters<typeof library>[1] = {}) {
  const [box, server] = [new Sandbox(), await serve()]
  const vec = server.host(library('vec', { files, paths: [''], ...more }))
  const app = box.folder('app')
  app.commit({ ...application({ dependencies: { vec } }), '.gitignore': '*.a\n.zig-cache\n' })
  return { box, server, app, vec, home: `vendor/${vec.hash}` }
}

function cloneOf(box: Sandbox, app: Folder): Folder {
  app.commit({})
  app.git('clone', '--quiet', '-c', 'core.autocrlf=true', '.', box.path('clone'))
  return box.folder('clone')
}

const inner = (files: Files = {}): Files =>
  Object.fromEntries(
    Object.entries({ ...library('inner'), ...files }).map(([name, text]) => [`libs/inner/${name}`, text]),
  )
const WITH_INNER = { dependencies: { inner: { path: 'libs/inner' } } }
const linksIn = (app: Folder) => pathsIn(app.path('vendor')).filter((file) => fs.lstatSync(file).isSymbolicLink())
const copyIn = (app: Folder) => `vendor/${fs.readdirSync(app.path('vendor')).find((name) => name.startsWith('N-V-'))}`

describe('vendor', () => {
  test("survives a commit and a clone, whatever the package's rules and the project's", async () => {
    const { box, server, app, vec } = await scene()
    expect((await app.ok('vendor vendor')).stderr).not.toContain('warning')
    const clone = cloneOf(box, app)
    expect(await clone.json('vendor vendor')).toMatchObject({ written: [], unchanged: [vec.hash] })
    await server.stop()
    box.goCold(clone)
    await clone.ok('build --offline --system vendor --help')
    expect(clone.read(`zig-pkg/${vec.hash}/test/repo/.git/HEAD`)).toBe(AWKWARD['test/repo/.git/HEAD'])
  })

  test('mends what git did to a folder of an earlier zpm, but not beside an edit', async () => {
    const { app, vec, home } = await scene()
    await app.ok('install')
    fs.cpSync(app.path('zig-pkg', vec.hash), app.path(home), { recursive: true })
    app.remove(`${home}/a.gen`)
    app.write({ 'vendor/.zpm-vendored': `${vec.hash}\r\n`, [`${home}/run.bat`]: 'a\r\n', [`${home}/lib.a`]: 'mine' })
    expect(await app.fails('vendor vendor', 'VENDOR_CONFLICT')).toContain('edited (lib.a modified)')
    app.remove(`${home}/lib.a`)
    expect((await app.json('vendor vendor')).written).toEqual([vec.hash])
    expect([app.read(`${home}/run.bat`), app.read(`${home}/a.gen`)]).toEqual(['a\n', 'generated\n'])
  })

  test('says how to commit a folder that git has converted before', async () => {
    const { box, app, vec, home } = await scene({ '.gitattributes': '* text eol=lf\n', 'crlf.txt': 'a\r\n' })
    await app.ok('install')
    fs.cpSync(app.path('zig-pkg', vec.hash), app.path(home), { recursive: true })
    app.commit({ 'vendor/.zpm-vendored': vec.hash })
    expect((await app.ok('vendor vendor')).stderr).toContain('`git rm -r -q --cached vendor`')
    app.git('rm', '-r', '-q', '--cached', 'vendor')
    expect(cloneOf(box, app).read(`${home}/crlf.txt`)).toBe('a\r\n')
  })

  test('gives a script its executable bit back', async () => {
    const { app, home } = await scene()
    await app.ok('vendor vendor')
    fs.chmodSync(app.path(home, 'run.sh'), 0o644)
    await app.ok('vendor vendor')
    expect(fs.statSync(app.path(home, 'run.sh')).mode & 0o100).toBe(0o100)
  })

  test("leaves rules that the package's code reads, and says how to commit", async () => {
    const source = 'const rules = @embedFile("../.gitignore") ++ @embedFile("../.gitattributes");'
    const { app, home } = await scene(AWKWARD, { source })
    const { stderr } = await app.ok('vendor vendor')
    expect(stderr).toContain('`git add --force vendor`')
    expect(stderr).toContain('.git/info/attributes')
    expect(app.read(`${home}/.gitignore`)).toBe('*.gen\n')
  })

  test("keeps the user's own rules in the folder", async () => {
    const { app } = await scene()
    await app.write({ 'vendor/.gitattributes': '* linguist-vendored' }).ok('vendor vendor')
    await app.write(application()).ok('vendor vendor')
    expect(app.read('vendor/.gitattributes')).toMatch(/^\* linguist-vendored\n#.*\n#.*\n$/)
  })

  test('needs no link for a .path dependency, whose generator runs in its own folder', async () => {
    const script = `const std = @import("std");
pub fn build(b: *std.Build) void {
    const run = b.addSystemCommand(&.{ "sh", "-c", "cp \\"$0\\" \\"$1\\"" });
    run.setCwd(b.path(""));
    run.addFileArg(b.path("src/root.zig"));
    _ = b.addModule("inner", .{ .root_source_file = run.addOutputFileArg("made.zig") });
}
`
    const source = 'pub const version = @import("inner").version;'
    const { box, app } = await scene(inner({ ...AWKWARD, 'build.zig': script }), { ...WITH_INNER, source })
    await app.ok('vendor vendor')
    expect(linksIn(app)).toEqual([])
    const clone = cloneOf(box, app)
    expect((await clone.json('vendor vendor')).written).toEqual([])
    expect(await clone.zig('build --system vendor')).toMatchObject({ code: 0 })
  })

  test("replaces an earlier zpm's link by a copy, and never an edited copy", async () => {
    const { app, vec } = await scene(inner(), WITH_INNER)
    await app.ok('vendor vendor')
    const copy = copyIn(app)
    app.remove(copy)
    fs.symlinkSync(`${vec.hash}/libs/inner`, app.path(copy))
    await app.ok('vendor vendor')
    expect(linksIn(app)).toEqual([])
    app.write({ [`${copy}/src/root.zig`]: 'mine' })
    expect(await app.fails('vendor vendor', 'VENDOR_CONFLICT')).toContain('src/root.zig modified')
  })

  test('links a .path dependency that reads outside its folder, and says so', async () => {
    const { app } = await scene(inner({ 'build.zig': '// b.path("../../src/root.zig")' }), WITH_INNER)
    expect((await app.ok('vendor vendor')).stderr).toContain('is a link')
    expect([linksIn(app).length, (await app.json('vendor vendor')).written]).toEqual([1, []])
  })

  test('copies a folder that overrides a package, and follows its changes', async () => {
    const { box, app, vec, home } = await scene({})
    const fork = box.folder('fork', { ...library('vec'), '.zig-cache/x': '' })
    app.write(application({ dependencies: { vec }, fields: '.zpm = .{ .overrides = .{ .vec = "../fork" } }' }))
    await app.ok('vendor vendor')
    fork.write({ 'src/root.zig': '// Later\n' })
    expect((await app.json('vendor vendor')).written).toEqual([vec.hash])
    expect([app.read(`${home}/src/root.zig`), app.has(`${home}/.zig-cache`), linksIn(app)]).toEqual([
      '// Later\n',
      false,
      [],
    ])
  })

  test('leaves out of such a copy what git ignores', async () => {
    const { box, app, vec, home } = await scene({})
    box.folder('fork', { ...library('vec'), '.gitignore': '.env\nkeys/\n', '.env': 'x', 'keys/id': 'x' })
    app.write(application({ dependencies: { vec }, fields: '.zpm = .{ .overrides = .{ .vec = "../fork" } }' }))
    await app.ok('vendor vendor')
    expect(['build.zig', '.env', 'keys'].map((name) => app.has(`${home}/${name}`))).toEqual([true, false, false])
  })
})

test('mirror says how to commit archives that git would ignore or convert', async () => {
  const { app } = await scene({})
  expect((await app.write({ '.gitignore': '*.gz\n' }).ok('mirror one')).stderr).toContain('`git add --force one`')
  expect((await app.write({ '.gitignore': 'two\n' }).ok('mirror two')).stderr).not.toContain('warning')
  expect((await app.write({ '.gitattributes': '* text\n' }).ok('mirror three')).stderr).toContain(
    'in three/.gitattributes',
  )
})

test('patch says how to commit a file that git ignores', async () => {
  const { app, vec } = await scene({})
  await app.write({ '.gitignore': '*.patch\n' }).ok('install')
  const { stderr } = await app.write({ [`zig-pkg/${vec.hash}/NOTE`]: 'a\n' }).ok('patch vec')
  expect(stderr).toContain('`git add --force patches/vec.patch`')
})

test('publish says how to commit a folder registry', async () => {
  const box = new Sandbox()
  box.folder('repo').commit({ '.gitignore': '*.tgz\n*.gz\n' })
  const { stderr } = await box
    .folder('repo/vec', library('vec'))
    .ok('publish', { ZPM_REGISTRY: box.path('repo/registry') })
  expect(stderr).toContain('`git add --force ../registry`')
})

test('a committed zig-pkg keeps its line ends, and install says what git would lose of a new package', async () => {
  const { box, server, app, vec } = await scene({})
  await app.ok('install')
  app.remove('zig-pkg/.gitignore')
  expect(cloneOf(box, app).read(`zig-pkg/${vec.hash}/build.zig`)).not.toContain('\r')
  const odd = server.host(library('odd', { files: AWKWARD, paths: [''] }))
  const { stderr } = await app.write(application({ dependencies: { vec, odd } })).ok('install')
  expect(stderr).toContain(`\`git add --force zig-pkg/${odd.hash}\``)
  expect(stderr).toContain('.gitattributes')
})
