import { describe, expect, test } from 'vitest'
import { listWheels, machineWithIndex, wheel } from '../support/compilers.js'
import { application, type Folder, library, RegistryBox, Sandbox } from '../support/index.js'

const constants = (...names: string[]) => names.map((name) => `pub const ${name} = 1;\n`).join('')
const inWav = (...names: string[]) => `pub const wav = struct {\n${constants(...names)}};\n`
const using = (...names: string[]) => `pub const all = .{ ${names.join(', ')} };\n`
const block = (app: Folder) => app.read('src/main.zig').split('// zpm auto-imports\n')[1]?.trimEnd().split('\n')

describe('of std', () => {
  test('`toolchain upgrade` refuses a Zig that lacks a name in use, and takes one that lacks only others', async () => {
    const { box, server } = await machineWithIndex([])
    const lib = 'pub const mem = struct {};\npub const debug = struct { pub const assert = 1; };\n'
    const zig = `#!/bin/sh\n[ "$1" = env ] && echo ".{ .lib_dir = \\"\${0%/*}/lib\\", .global_cache_dir = \\"$HOME\\" }" || echo 0.17.1\n`
    listWheels(server, [wheel('0.17.1', '', undefined, { zig, 'lib/std/std.zig': lib })])
    const app = box.folder('app', application({ source: using('Allocator', 'assert') }))
    await app.ok('imports add std')
    await app.ok('toolchain install 0.17.1')
    const use = 'Allocator is used at src/main.zig:1:20, but std/std.zig has no Allocator'
    expect((await app.ok('toolchain upgrade 0.17.1 --dry-run')).stderr).toContain(use)
    expect(await app.fails('toolchain upgrade 0.17.1', 'AUTO_IMPORT_REMOVED')).toContain(use)
    app.write({ 'src/main.zig': using('assert') })
    await app.ok('toolchain upgrade 0.17.1')
  })

  test('`imports add std` gives the usual aliases in a few lines, and not hash', async () => {
    const app = new Sandbox().folder('app', application({ source: using('Allocator', 'assert', 'hash', 'json') }))
    await app.ok('install')
    expect((await app.json('imports add std')).entries).toEqual(['std:usual'])
    expect(block(app)).toEqual([
      'const Allocator = @import("std").mem.Allocator;',
      'const assert = @import("std").debug.assert;',
    ])
    expect(app.read('zpm.lock')).toContain('.format = 3')
    expect(app.read('zpm.lock').split('\n').length).toBeLessThan(20)
    await app.ok('imports check')
    await app.ok('imports remove std')
    expect(block(app)).toBeUndefined()
    expect(app.read('zpm.lock')).toContain('.format = 1')
  })

  test('a path is one name, and .* is the names in it', async () => {
    const app = new Sandbox().folder('app', application({ source: using('testing', 'expectError', 'Allocator') }))
    const { stderr } = await app.ok('imports add std.testing std.mem.Allocator')
    expect(stderr).toMatch(/^std.testing is the one name testing\. .* `zpm imports add "std.testing.\*"`\n$/)
    expect(block(app)).toHaveLength(2)
    await app.ok('imports add std.testing.*')
    expect(block(app)).toContain('const expectError = @import("std").testing.expectError;')
    expect((await app.json('imports remove std.testing')).entries).toEqual(['std.mem.Allocator', 'std.testing.*'])
    expect(await app.fails('imports add assert', 'AUTO_IMPORT_INVALID')).toContain('give its path: std.debug.assert')
    expect(await app.fails('imports add std.mem.Alocator', 'AUTO_IMPORT_INVALID')).toContain(
      'std.mem has no public Alocator',
    )
  })

  test('a released "std" keeps all its names and its format, with no lockfile and after an upgrade', async () => {
    const app = new Sandbox().folder(
      'app',
      application({ source: using('hash'), fields: '.zpm = .{ .auto_imports = .{"std"} }' }),
    )
    expect((await app.json('imports add std')).entries).toEqual(['std'])
    await app.ok('imports upgrade')
    expect(block(app)).toEqual(['const hash = @import("std").hash;'])
    expect(app.read('zpm.lock')).toContain('.format = 1')
  })

  test('the usual aliases take no name from a dependency or an earlier entry', async () => {
    const box = new Sandbox()
    box.folder('math', library('math', { source: constants('print') }))
    const app = box.folder('app', application({ source: using('math', 'print') }))
    for (const command of ['add ../math', 'imports add math.print', 'imports add std']) await app.ok(command)
    expect(block(app)).toEqual(['const math = @import("math");', 'const print = @import("math").print;'])
  })
})

describe('of a dependency', () => {
  async function withAudio(...entries: string[]) {
    const box = new RegistryBox()
    const release = (version: string, source: string) => box.release('audio', version, { module: 'sound', source })
    release('1.0.0', inWav('read') + constants('play'))
    const app = box.folder('app', application({ source: using('read', 'play', 'write') }))
    await app.ok('add audio')
    return { app, release, listed: (await app.json(['imports', 'add', ...entries])).entries }
  }

  test('a nested namespace is pinned until it is upgraded', async () => {
    const { app, release } = await withAudio('audio.wav.*')
    release('1.1.0', inWav('read', 'write'))
    expect((await app.ok('update')).stderr).toContain('audio.wav.* has 1 new name')
    await app.ok('imports check')
    await app.ok('imports upgrade')
    expect(block(app)).toEqual(['const read = @import("sound").wav.read;', 'const write = @import("sound").wav.write;'])
    release('1.2.0', '')
    expect(await app.fails('update', 'AUTO_IMPORT_REMOVED')).toContain('no longer has wav')
  })

  test('an update that drops a single name in use is refused, and `remove` takes its entries', async () => {
    const { app, release, listed } = await withAudio('sound.play', 'audio.wav.read', 'std.mem')
    expect(listed).toEqual(['audio.play', 'audio.wav.read', 'std.mem'])
    release('1.1.0', inWav('read'))
    expect(await app.fails('update', 'AUTO_IMPORT_REMOVED')).toContain('play is used at src/main.zig:1:26')
    await app.ok('remove audio')
    expect(block(app)).toBeUndefined()
    expect((await app.json('imports list')).names).toEqual([{ name: 'mem', provider: 'std.mem', hides: [] }])
  })

  test('an update after which a single or nested name leads nowhere is refused', async () => {
    const { app, release } = await withAudio('audio.play', 'audio.wav.*')
    release('1.1.0', 'pub const play = @import("gone.zig").play;\npub const wav = struct { pub const read = 1; };\n')
    expect(await app.fails('update', 'AUTO_IMPORT_REMOVED')).toContain('but there is no file src/gone.zig')
    release('1.2.0', `${constants('play')}pub const wav = struct { pub const read = @compileError("gone"); };\n`)
    expect(await app.fails('update', 'AUTO_IMPORT_REMOVED')).toContain('read is used at src/main.zig:1:20')
  })

  test('an update to names that zpm cannot follow is taken', async () => {
    const { app, release } = await withAudio('audio.play', 'audio.wav.*')
    release('1.1.0', 'pub const play = @import("other").play;\npub const wav = Codec(.wav);\n')
    expect((await app.ok('update')).stderr).toContain('cannot read audio.wav.* in audio 1.1.0')
    expect((await app.ok('imports check')).stderr).toBe('')
  })

  test('a merge stops where one side lists a name that the other side bound', async () => {
    const { app } = await withAudio('audio.wav.*')
    const ours = app.read('zpm.lock')
    app.write({
      'zpm.lock': `<<<<<<< a\n${ours}=======\n${ours.replace(/\n {4}},\n}\n$/, '\n"std.posix.read",},}\n')}>>>>>>> b\n`,
    })
    app.edit('build.zig.zon', '"audio.wav.*"', '"audio.wav.*", "std.posix.read"')
    expect(await app.fails('install', 'AUTO_IMPORT_REBIND')).toContain('.auto_imports lists std.posix.read')
    await app.edit('build.zig.zon', '"audio.wav.*", "std.posix.read"', '"std.posix.read", "audio.wav.*"').ok('install')
    await app.ok('imports check')
  })
})

test("a file of names and the project's own names build from both modules of the template, also once published", async () => {
  const box = new RegistryBox()
  await box.ok('init demo')
  const demo = box.folder('demo', {
    'src/imports.zig': 'pub const eql = mem.eql;\npub fn twice(a: u8) u8 {\n    return 2 * a;\n}\n',
    'src/root.zig': 'pub const one = 1;\npub const sub = @import("sub.zig");\n',
    'src/sub.zig': 'pub const two = twice(one);\npub const same = eql(u8, "a", "a");\n',
    'src/main.zig':
      'pub fn main() void {\n    print("{} {}\\n", .{ twice(one + two), same and eql(u8, "", "") });\n}\n',
  })
  await demo.ok('imports add std src/imports.zig demo.one demo.sub.*')
  expect((await demo.ok('run --locked')).stderr).toBe('6 true\n')
  await demo.zig('fmt --check src')
  await demo.edit('src/sub.zig', /^/, constants('three')).ok('imports check')
  expect((await demo.json('imports upgrade')).gained).toMatchObject([{ name: 'three' }])
  await demo.ok('publish')
  const app = box.folder('app', application())
  await app.ok('add demo')
  expect((await app.json('imports add demo')).gained).toMatchObject([{ name: 'one' }, { name: 'sub' }])
})

test('`imports check` fails while a file of names does not parse', async () => {
  const app = new Sandbox().folder('app', application({ files: { 'src/imports.zig': constants('one') } }))
  await app.ok('imports add src/imports.zig')
  app.edit('src/imports.zig', ';', '')
  expect(await app.fails('imports check', 'AUTO_IMPORT_INVALID')).toContain('zig ast-check src/imports.zig')
})

/** Adds up the lengths of all arrays that are searched or filtered, and leaves the sum in the file `work`. */
const COUNTER = `let work = 0
for (const method of ['includes', 'indexOf', 'find', 'findIndex', 'some', 'filter', 'flatMap']) {
  const original = Array.prototype[method]
  Array.prototype[method] = function (...rest) { work += this.length; return original.apply(this, rest) }
}
if (require('node:worker_threads').isMainThread) process.on('exit', () => require('node:fs').writeFileSync('work', String(work)))
`

test('the work grows in step with the number of pinned names', async () => {
  const workFor = async (count: number) => {
    const box = new Sandbox().write({ 'counter.cjs': COUNTER })
    const names = Array.from({ length: count }, (_, index) => `name${index}`)
    box.folder('big', library('big', { source: constants(...names) + inWav(...names) }))
    const fields = '.zpm = .{ .auto_imports = .{ "big", "big.wav.*" } }'
    const source = names.map((name) => `const ${name}_used = ${name};\n`).join('')
    const app = box.folder('app', application({ dependencies: { big: { path: '../big' } }, fields, source }))
    let work = 0
    for (const command of ['imports fix', 'imports check']) {
      await app.ok(command, { NODE_OPTIONS: `--require "${box.path('counter.cjs')}"` })
      work += Number(app.read('work'))
    }
    return work
  }
  expect((await workFor(2000)) / (await workFor(500))).toBeLessThan(5)
})
