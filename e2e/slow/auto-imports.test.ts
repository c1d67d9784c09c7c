import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { application, library, printing, RegistryBox, repositoryRoot, Sandbox } from '../support/index.js'

const fn = (name: string, result: string) => `pub fn ${name}() []const u8 {\n    return "${result}";\n}\n`
const versioned = (module: string, ...names: string[]) =>
  `pub const ${module} = struct {\n${names.map((name) => `    pub const ${name} = impl.${name};\n`).join('')}};\n`
const source = (owner: string, ...modules: string[]) =>
  `${modules.join('')}const impl = struct {\n${['getFuncie', 'other', 'spare'].map((name) => fn(name, `${owner}'s ${name}`)).join('')}};\n`
const main = (expression: string) => printing(expression).replace(/^const std.*\n\n/, '')
const block = (text: string) => text.split('// zpm auto-imports\n')[1]?.trimEnd().split('\n')

async function story() {
  const box = new RegistryBox()
  box.release('foo', '1.5.0', { source: source('foo', versioned('imports1_5', 'getFuncie', 'spare')) })
  box.release('bar', '1.9.0', { source: source('bar', versioned('imports1_9', 'other')) })
  const app = box.folder('app', application({ source: main('getFuncie()') }))
  await app.ok('add foo bar')
  expect((await app.json('imports add foo bar')).entries).toEqual(['foo.imports1_5', 'bar.imports1_9'])
  return { box, app }
}

describe('the getFuncie upgrade', () => {
  test.each([
    [
      'a new module',
      [versioned('imports1_10', 'other', 'getFuncie'), versioned('imports1_9', 'other')],
      'bar.imports1_10',
    ],
    ['its old module', [versioned('imports1_9', 'other', 'getFuncie')], 'bar.imports1_9'],
  ])('bar adds the name to %s', async (way, modules, upgraded) => {
    const { box, app } = await story()
    box.release('bar', '1.10.0', { source: source('bar', ...modules) })
    const { stderr } = await app.ok('update')
    expect(stderr.includes('invisible until `zpm imports upgrade`: getFuncie')).toBe(way === 'its old module')
    expect((await app.ok('run')).stderr).toContain("foo's getFuncie\n")
    const lockfile = app.read('zpm.lock')
    app.remove('zpm.lock')
    await app.ok('imports fix')
    expect(app.read('zpm.lock')).toBe(lockfile)
    expect(await app.fails('imports upgrade', 'AUTO_IMPORT_REBIND')).toContain(
      `getFuncie: foo.imports1_5 -> ${upgraded}, used at src/main.zig:2:32`,
    )
    await app.ok('imports upgrade --allow-rebind')
    expect((await app.zig('build run')).stderr).toBe("bar's getFuncie\n")
    expect((await app.json('imports list')).names).toContainEqual({
      name: 'getFuncie',
      provider: upgraded,
      hides: ['foo.imports1_5'],
    })
    await app.fails('remove bar', 'AUTO_IMPORT_REBIND')
  })

  test('an update that drops a pinned module, or a name in use, is refused', async () => {
    const { box, app } = await story()
    const tree = app.tree()
    box.release('foo', '1.6.0', { source: source('foo', versioned('imports1_6', 'getFuncie')) })
    expect(await app.fails('update', 'AUTO_IMPORT_REMOVED')).toContain('foo 1.6.0 no longer has imports1_5')
    box.release('foo', '1.7.0', { source: source('foo', versioned('imports1_5', 'spare')) })
    expect(await app.fails('update', 'AUTO_IMPORT_REMOVED')).toContain('getFuncie is used at src/main.zig:2:32')
    expect(app.tree()).toEqual(tree)
    box.release('foo', '1.8.0', { source: source('foo', versioned('imports1_5', 'getFuncie')) })
    await app.ok('update')
  })

  test('imports1_5 points at a function that was renamed: refused only where that name is in use', async () => {
    const { box, app } = await story()
    const whole = source('foo', versioned('imports1_5', 'getFuncie', 'spare'))
    box.release('foo', '1.6.0', { source: whole.replace('fn getFuncie', 'fn fetchFuncie') })
    for (const command of ['update', 'add foo@1.6.0']) {
      expect(await app.fails(command, 'AUTO_IMPORT_REMOVED')).toContain(
        'getFuncie is used at src/main.zig:2:32, but src/root.zig has no getFuncie',
      )
    }
    box.release('foo', '1.7.0', { source: whole.replace('fn spare', 'fn extra') })
    expect((await app.ok('update')).stdout).toContain('1.7.0')
  })
})

test('all four sources of names compile together', async () => {
  const box = new Sandbox()
  const alias = 'const wav = @import("wav.zig");\npub const WaveFormatError = wav.FormatError;\n'
  const files = { 'src/imports1_0.zig': alias, 'src/wav.zig': 'pub const FormatError = error{Bad};\n' }
  box.folder('audio', library('audio', { source: 'pub const imports1_0 = @import("imports1_0.zig");\n', files }))
  box.folder(
    'libxev',
    library('libxev', { module: 'xev', source: fn('loop', 'loop') + fn('both', 'theirs') + fn('mine', 'theirs') }),
  )
  const body = `${fn('mine', 'mine')}
pub fn main() void {
    const parts = .{ @errorName(WaveFormatError.Bad), loop(), xev.loop(), both(), mine(), @import("deep/x.zig").text };
    debug.print("{s} {s} {s} {s} {s} {s} {}\\n", parts ++ .{std.mem.eql(u8, "a", @tagName(builtin.os.tag))});
}
`
  const own = { 'src/imports.zig': fn('both', 'own'), 'src/deep/x.zig': 'pub const text = both();\n' }
  const app = box.folder('app', application({ source: body, files: own }))
  await app.ok('add ../audio --as sound')
  await app.ok('add ../libxev')
  expect((await app.ok('imports add std sound libxev src/imports.zig')).stderr).toContain(
    'both from src/imports.zig hides that of libxev',
  )
  expect((await app.ok('run --locked')).stderr).toBe('Bad loop loop own mine own false\n')
  expect(app.read('src/main.zig')).toBe(`${body}
// zpm auto-imports
const WaveFormatError = @import("sound").imports1_0.WaveFormatError;
const both = @import("imports.zig").both;
const builtin = @import("builtin");
const debug = @import("std").debug;
const loop = @import("xev").loop;
const std = @import("std");
const xev = @import("xev");
`)
  await app.zig('fmt --check src')
  app.write({ 'src/imports.zig': fn('both', 'own') + fn('loop', 'fresh') })
  expect((await app.ok('run')).stderr).toContain('Bad fresh loop')
})

describe('the block', () => {
  const project = (files: Record<string, string | Buffer>, fields = '') => {
    const box = new Sandbox()
    const dependencies = { p: { path: '../p' }, q: { path: 'libs/q' } }
    for (const folder of ['p', 'app/libs/q'])
      box.folder(folder, library(folder.slice(-1), { source: `${fn('shared', '')}const a = std;\n` }))
    return box.folder(
      'app',
      application({ dependencies, files, fields: `.zpm = .{ .auto_imports = .{ "p", "q" }${fields} }` }),
    )
  }

  test('keeps every other byte, changes nothing twice, and goes when not needed', async () => {
    const text = Buffer.from('\xef\xbb\xbf// caf\xe9\r\nconst a = std;\r\n', 'latin1')
    const app = project({ 'src/a.zig': text })
    await app.ok('imports fix')
    expect(fs.readFileSync(app.path('src/a.zig'), 'latin1')).toBe(
      `${text.toString('latin1')}\r\n// zpm auto-imports\r\nconst std = @import("std");\r\n`,
    )
    expect(await app.json('imports fix')).toMatchObject({ files: [], parsed: 0 })
    await app
      .write({ 'src/a.zig': 'const a = 1;\n\n// zpm auto-imports\nconst std = @import("std");\n' })
      .ok('imports fix')
    expect(app.read('src/a.zig')).toBe('const a = 1;\n')
  })

  test('moves below what was typed after it, and gives the user back their own import', async () => {
    const app = project({
      'src/a.zig':
        'const a = shared;\n\n// zpm auto-imports\nconst shared = @import("main.zig").main;\n\nconst b = std;\n',
    })
    await app.ok('imports fix')
    expect(app.read('src/a.zig')).toBe(
      'const a = shared;\n\nconst b = std;\n\nconst shared = @import("main.zig").main;\n\n// zpm auto-imports\nconst std = @import("std");\n',
    )
  })

  test.each([false, true])(
    "is never put in files that are not the project's own (in a repository: %s)",
    async (inRepository) => {
      const names = ['zig-out/a.zig', 'nested/a.zig', 'nested/build.zig', 'generated/a.zig', 'src/skip.zig']
      const app = project({
        ...Object.fromEntries([...names, 'src/a.zig'].map((name) => [name, 'const a = std;\n'])),
        'src/broken.zig': 'const a = std',
        '.gitignore': 'generated/\nskip.zig\n',
      })
      app.edit('build.zig', 'const std = @import("std");', '')
      if (inRepository) app.git('init')
      expect((await app.json('imports fix')).files).toEqual([{ file: 'src/a.zig', added: ['std'], removed: [] }])
    },
  )

  test('is checked, not written, by check and --locked, and left by --no-auto-import', async () => {
    const app = project({ 'src/main.zig': main('shared()') })
    await app.ok('install')
    for (const command of ['imports check', 'build --locked'])
      expect(await app.fails(command, 'AUTO_IMPORTS_OUTDATED')).toContain('src/main.zig: +shared +std')
    await app.ok('build --no-auto-import --fetch')
    expect(block(app.read('src/main.zig'))).toBeUndefined()
    await app.ok('build --fetch')
    expect(block(app.read('src/main.zig'))).toEqual([
      'const shared = @import("q").shared;',
      'const std = @import("std");',
    ])
    await app.ok('imports check')
    expect((await app.json('imports remove q')).rebound).toMatchObject([{ name: 'shared', from: 'q', to: 'p' }])
    await app.ok('remove p --no-wire')
    expect(block(app.read('src/main.zig'))).toEqual(['const std = @import("std");'])
  })

  test('is not written without .auto_imports', async () => {
    const app = new Sandbox().folder('app', application({ source: main('""') }))
    await app.ok('build --fetch')
    expect(app.read('src/main.zig')).toBe(main('""'))
  })

  test('never shadows a local', async () => {
    const local = 'fn one() u8 {\n    const shared = 1;\n    return shared;\n}\n'
    const app = project({ 'src/main.zig': local })
    expect((await app.json('imports fix')).files).toEqual([])
    app.write({ 'src/main.zig': `${local}fn two() void {\n    _ = shared();\n}\n` })
    expect(await app.fails('build', 'AUTO_IMPORT_SHADOWED')).toMatch(
      /also declares it, at src\/main\.zig:2:11\n {2}src\/main\.zig:6:9/,
    )
  })

  test('lists the candidates under .collisions = .refuse', async () => {
    const app = project({ 'src/main.zig': main('shared()') }, ', .collisions = .refuse')
    expect(await app.fails('imports fix', 'AUTO_IMPORT_COLLISION')).toMatch(
      /p: const shared = .*\n.*q: const shared = /,
    )
  })
})

test('an author freezes a module, and cannot publish a change to it', async () => {
  const box = new RegistryBox()
  const lib = box.folder('lib', library('lib', { version: '1.5.0', source: fn('one', '1') }))
  expect(await lib.json('imports freeze')).toEqual({ module: 'imports1_5', file: 'src/imports1_5.zig', names: ['one'] })
  await lib.ok('publish')
  lib.edit('build.zig.zon', '1.5.0', '1.6.0').edit('src/root.zig', /^/, fn('two', '2'))
  await lib.ok('imports freeze')
  await lib.zig('fmt --check src')
  lib.edit('src/imports1_5.zig', 'const one', 'const uno')
  expect(await lib.fails('publish', 'AUTO_IMPORT_FROZEN')).toMatch(/imports1_5 loses one.*\n.*imports1_5 gains uno/)
  await lib.edit('src/imports1_5.zig', 'const uno', 'const one').ok('publish')
  const app = box.folder('app', application({ source: main('two()') }))
  await app.ok('add lib')
  await app.ok('imports add lib')
  expect((await app.ok('run')).stderr).toBe('2\n')
  await lib.edit('build.zig.zon', '1.6.0', '2.0.0').write({ 'src/root.zig': '' }).ok('publish')
})

test('the example runs as it is committed', async () => {
  const app = new Sandbox().folder('example')
  fs.cpSync(`${repositoryRoot}/examples/auto-imports`, app.root, {
    recursive: true,
    filter: (file) => !file.includes('.zig-cache'),
  })
  expect((await app.ok('run --locked')).stderr).toBe('from Foo\n')
})

test('removing a dependency takes its line out of the block, and names its uses', async () => {
  const box = new Sandbox()
  box.folder('p', library('p'))
  const app = box.folder('app', application({ source: 'const a = p.version;\n' }))
  await app.ok('add ../p')
  await app.ok('imports add std')
  expect((await app.ok('remove p')).stderr).toContain('p is no longer imported, but is used at src/main.zig:1:11')
  expect(app.read('src/main.zig')).toBe('const a = p.version;\n')
})

test.each([
  ['imports add std.*', 'add log'],
  ['add log', 'imports add std.*'],
])('a name of std that hides a dependency is reported once, after %s and %s', async (first, second) => {
  const box = new RegistryBox()
  for (const name of ['log', 'vec']) box.release(name, '1.0.0')
  const app = box.folder('app', application())
  await app.ok(first)
  expect((await app.ok(second)).stderr).toContain('log from std hides the module')
  expect((await app.ok('add vec')).stderr).not.toContain('Collision')
})

test('caches inside the project get no block', async () => {
  const cached = { '.zpm-cache/lib/a.zig': 'const a = std.mem;\n', 'zig-global/o/b.zig': 'const b = std.mem;\n' }
  const app = new Sandbox().folder(
    'app',
    application({ fields: '.zpm = .{ .auto_imports = .{} }', source: main('"hi"'), files: cached }),
  )
  await app.ok('imports fix', { ZPM_CACHE_DIR: app.path('.zpm-cache'), ZIG_GLOBAL_CACHE_DIR: app.path('zig-global') })
  expect(block(app.read('src/main.zig'))).toEqual(['const std = @import("std");'])
  for (const [file, text] of Object.entries(cached)) expect(app.read(file)).toBe(text)
})
