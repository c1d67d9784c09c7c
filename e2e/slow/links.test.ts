import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { application, inside, library, monorepo, printing, RegistryBox, Sandbox, serve } from '../support/index.js'
import { generating } from '../support/links.js'
import { constants, inTree, mend } from '../support/patches.js'

const MINE = 'pub const version = "mine";\n'
const NOTICE = 'in place of vec. `zpm unlink vec` ends the link'

async function linked() {
  const [box, server] = [new Sandbox(), await serve()]
  const vec = server.host(library('vec'))
  const app = box.folder('app', application({ dependencies: { vec }, source: printing('@import("vec").version') }))
  const lib = box.folder('vec', library('vec', { source: MINE }))
  await app.ok('install')
  app.commit({ '.gitignore': '.zig-cache\nzig-out\n' })
  await app.ok('link ../vec')
  return { box, server, vec, app, lib, isLinked: () => app.read(inTree(vec)) === MINE }
}

describe('a link', () => {
  test('is built and named each time, and changes neither repository', async () => {
    const { app, lib } = await linked()
    lib.commit({})
    for (const _ of ['in full', 'from the stamp']) expect((await app.ok('run')).stderr).toContain(`${NOTICE}\nmine\n`)
    expect([app.git('status', '--porcelain'), lib.git('status', '--porcelain')]).toEqual(['', ''])
  })

  test.each(['ci', 'build --locked --list-steps'])('is not used by %s, and is again afterwards', async (command) => {
    const { app, isLinked } = await linked()
    await app.ok('build --list-steps')
    expect((await app.ok(command)).stderr).not.toContain(NOTICE)
    await app.ok('verify')
    await app.ok('build --list-steps')
    expect(isLinked()).toBe(true)
  })

  test('is not vendored', async () => {
    const { app, vec } = await linked()
    await app.ok('vendor out')
    expect(app.read(`out/${vec.hash}/src/root.zig`)).toContain('1.0.0')
  })

  test('ends with unlink, which leaves the folder alone', async () => {
    const { app, lib } = await linked()
    expect(await app.json('link')).toEqual({ links: [{ key: 'vec', folder: lib.root }] })
    expect(await app.json('unlink vec')).toEqual({ key: 'vec', folder: lib.root, links: [] })
    await app.ok('verify')
    expect(lib.read('src/root.zig')).toBe(MINE)
  })

  test('leaves add to write the lockfile that it would write anyway', async () => {
    const { box, server, app, lib } = await linked()
    lib.write(library('vec', { dependencies: { extra: server.host(library('extra')) } }))
    box.git('clone', '-q', 'app', 'clone')
    const { url } = server.host(library('other'))
    for (const each of [app, box.folder('clone')]) await each.ok(['add', url])
    expect(app.snapshot()).toEqual(box.folder('clone').snapshot())
  })

  test('outlasts .zig-cache, and is gone with the record', async () => {
    const { app, isLinked } = await linked()
    app.remove('.zig-cache')
    await app.ok('install')
    expect(isLinked()).toBe(true)
    app.remove('zig-pkg/.zpm')
    await app.ok('install')
    await app.ok('verify')
  })

  test('that arrives by git clone is not obeyed', async () => {
    const { box, app, vec } = await linked()
    app.git('add', '-f', 'zig-pkg/.zpm/linked.json', 'zig-pkg/.zpm/linked.seal')
    app.commit({})
    box.git('clone', '-q', 'app', 'clone')
    expect((await box.folder('clone').ok('install')).stderr).toContain('No link is used')
    expect(box.folder('clone').read(inTree(vec))).toContain('1.0.0')
  })

  test('whose folder is gone fails, until unlink', async () => {
    const { box, app } = await linked()
    await app.ok('build --list-steps')
    box.remove('vec')
    expect(await app.fails('build', 'DEPENDENCY_INVALID')).toContain('zpm unlink vec')
    await app.ok('unlink vec')
    await app.ok('verify')
  })

  test('keeps a file that was saved in place of its symbolic link, beside a rewritten manifest', async () => {
    const { box, app, vec, lib } = await linked()
    box.folder('near', library('near'))
    lib.write(library('vec', { dependencies: { near: { path: '../near' } } }))
    await app.ok('install')
    app.remove(inTree(vec, 'build.zig'))
    app.write({ [inTree(vec, 'build.zig')]: '// saved' })
    expect((await app.ok('unlink vec')).stderr).toContain('The edited copy is in')
  })

  test('refuses what it cannot replace', async () => {
    const { box, app, vec } = await linked()
    box.folder('other', library('other'))
    await app.fails('link ../nowhere', 'NOT_FOUND')
    await app.fails('link ../other', 'DEPENDENCY_UNKNOWN')
    await app.fails('unlink other', 'DEPENDENCY_UNKNOWN')
    await app.fails('patch vec', 'USAGE')
    await app.ok('unlink vec')
    await app.fails(`link zig-pkg/${vec.hash}`, 'USAGE')
  })

  test('replaces a patched package, which gets its patch back', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const vec = server.host(library('vec', { source: constants() }))
    const app = box.folder('app', application({ dependencies: { vec } }))
    box.folder('vec', library('vec', { source: MINE }))
    await mend(app, vec)
    await app.ok('link ../vec')
    expect(app.read(inTree(vec))).toBe(MINE)
    expect((await app.ok('unlink vec')).stderr).toBe('')
    expect(app.read(inTree(vec))).toContain('mended')
  })
})

describe('a linked library', () => {
  test('may be indirect and overridden, gain dependencies, and run a generator in its folder', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const mid = server.host(
      library('mid', {
        dependencies: { vec: server.host(library('vec')) },
        source: 'pub const vec = @import("vec");\n',
      }),
    )
    const fields = `.zpm = .{ .overrides = .{ .vec = "${server.host(library('vec', { version: '2.0.0' })).url}" } }`
    const source = printing('@import("mid").vec.version')
    const app = box.folder('app', application({ dependencies: { mid }, fields, source }))
    const lib = box.folder('vec', library('vec'))
    await app.ok('link ../vec')
    await app.ok('build --list-steps')
    box.folder('near', library('near', { version: '3.0.0' }))
    const dependencies = { extra: server.host(library('extra')), near: { path: '../near' } }
    const sum =
      'pub const version = @import("extra").version ++ @embedFile("made") ++ " " ++ @import("near").version;\n'
    lib.write(generating('vec', { dependencies, source: sum }))
    expect((await app.ok('run')).stderr).toContain('\n1.0.0 3.0.0\n')
    expect(fs.readdirSync(lib.root).sort()).toEqual(['build.zig', 'build.zig.zon', 'gen.zig', 'src'])
  })

  test("shares the project's version where its range admits it", async () => {
    const box = new RegistryBox()
    const old = box.release('vec', '1.0.0')
    const core = box.release('core', '1.0.0')
    const vec = box.release('vec', '1.1.0')
    const source = printing('@import("core").vec.version')
    const app = box.folder('app', application({ dependencies: { core: core('^1.0'), vec: vec('^1.1') }, source }))
    box.folder(
      'core',
      library('core', { dependencies: { vec: old('^1.0') }, source: 'pub const vec = @import("vec");\n' }),
    )
    await app.ok('link ../core')
    expect((await app.ok('run')).stderr).toContain('\n1.1.0\n')
  })

  test('serves every member of a workspace', async () => {
    const { box, root, app } = monorepo()
    box.folder('vec', library('vec', { source: MINE }))
    await root.ok('install')
    await inside(root, 'libs/core').ok('link ../../../vec')
    expect((await app.ok('run')).stderr).toContain(`${NOTICE}\nmine mine\n`)
  })
})
