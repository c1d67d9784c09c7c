import { describe, expect, test } from 'vitest'
import { COMMANDS } from '../src/cli/command-table.js'
import { application, library, manifest, Sandbox, serve, tarGz } from './support/index.js'

describe('the command line', () => {
  test('every command has help with an example', async () => {
    const box = new Sandbox()
    for (const command of Object.keys(COMMANDS).map((id) => id.replace(':', ' '))) {
      expect((await box.ok(`${command} --help`)).stdout).toMatch(new RegExp(`EXAMPLES\\n\\s+\\$ .*zpm ${command}`))
    }
  })

  test.each([
    'nonsense',
    'cache',
    'add',
    'install --nonsense',
    'install --link-mode x',
    'cache prune --max-size x',
    'add a b --as c',
  ])('`zpm %s` is a wrong call', async (command) => {
    await new Sandbox().folder('app', application()).fails(command, 'USAGE')
  })

  test('an error is JSON too under --json', async () => {
    const { code, stdout } = await new Sandbox().zpm('install --json')
    expect([code, JSON.parse(stdout).error.code]).toEqual([1, 'MANIFEST_MISSING'])
  })

  test('a log gets plain lines', async () => {
    const p = (await serve()).host(library('p'))
    const { stdout, stderr } = await new Sandbox().folder('app', application({ dependencies: { p } })).ok('install')
    expect(stderr).toMatch(/^Fetched p 1\.0\.0 \(\d+ B\)\n$/)
    expect(stdout).toBe('Installed 1 package, wrote zpm.lock\n')
  })
})

describe('add and remove', () => {
  test('give back the same bytes', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const p = server.host(library('p'))
    const original = `\ufeff// mine\r\n${manifest('app').replaceAll('\n', ' // kept\r\n')}`
    box.folder('local', library('local'))
    const app = box.folder('app', { ...application(), 'build.zig.zon': original, 'v/c d.tgz': tarGz({ 'c.h': '' }) })
    await app.ok(['add', p.url, '../local'])
    await app.ok(['add', 'v/c d.tgz', '--as', 'c-lib', '--lazy'])
    expect((await app.json('info')).dependencies).toEqual({
      p: { ...p, lazy: false },
      local: { path: '../local', lazy: false },
      'c-lib': { url: 'file:v/c%20d.tgz', hash: expect.stringMatching(/^N-V-/), lazy: true },
    })
    await app.ok('remove p local c-lib')
    expect([app.read('build.zig.zon'), app.tree()]).toEqual([original, []])
  })

  test('change nothing when they fail', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const app = box.folder('app', application({ dependencies: { p: server.host(library('p')) } }))
    await app.ok('install')
    const broken = server.host(
      library('q', { dependencies: { r: { ...server.host(library('r')), url: `${server.url}/gone` } } }),
    )
    expect(await app.fails(['add', broken.url], 'NOT_FOUND')).toContain('needed by q 1.0.0')
    await app.fails(['add', server.host(library('p', { id: 2 })).url], 'DEPENDENCY_EXISTS')
    await app.fails(['add', server.host({ 'c.h': '' }).url], 'USAGE')
    await app.fails('add ./missing', 'NOT_FOUND')
    expect(await app.fails('remove nope', 'DEPENDENCY_UNKNOWN')).toContain('Its dependencies are p')
  })
})

describe('a manifest that cannot be used', () => {
  const good = manifest('app')
  test.each([
    ['FILE_ENCODING', Buffer.from(`\ufeff${good}`, 'utf16le'), /UTF-16/],
    ['MERGE_CONFLICT', good.replace('    .version', '<<<<<<< HEAD\n    .version'), /build\.zig\.zon:3:1/],
    ['FINGERPRINT_INVALID', good.replace('.app', '.renamed'), /0x[0-9a-f]{16}/],
    ['ZON_SYNTAX', good.replace('"1.0.0",', '"1.0.0"'), /build\.zig\.zon:\d+:\d+\n.*\n +\^/],
  ])('%s', async (code, source, message) => {
    expect(await new Sandbox().folder('app', { 'build.zig.zon': source }).fails('install', code)).toMatch(message)
  })
})

test('tree shows each package once, and marks duplicates', async () => {
  const server = await serve()
  const [c1, c2] = ['1.0.0', '1.1.0'].map((version) => server.host(library('c', { version })))
  const a = server.host(library('a', { dependencies: { c: c1 } }))
  const b = server.host(library('b', { dependencies: { a, c: c2 } }))
  const app = new Sandbox().folder(
    'app',
    application({ dependencies: { a, bee: b, z: { ...server.host(library('z')), lazy: true } } }),
  )
  expect((await app.ok('tree')).stdout.replace(/, …\S{8}/g, '')).toBe(`app 1.0.0
├── a 1.0.0
│   └── c 1.0.0 (duplicate)
├── b 1.0.0 (as bee)
│   ├── a 1.0.0 (*)
│   └── c 1.1.0 (duplicate)
└── z 1.0.0 (lazy)
`)
  expect(app.has('zpm.lock')).toBe(false)
})

test('verify names an edited file, and ci restores it without losing the edit', async () => {
  const p = (await serve()).host(library('p'))
  const app = new Sandbox().folder('app', application({ dependencies: { p } }))
  await app.ok('install')
  expect(await app.json('verify')).toEqual({ packages: 1, files: 3 })
  app.edit(`zig-pkg/${p.hash}/src/root.zig`, '1.0.0', '6.6.6')
  expect(await app.fails('verify', 'TREE_MODIFIED')).toContain('src/root.zig: modified')
  await app.ok('ci')
  expect(app.read(`zig-pkg/${p.hash}/src/root.zig`)).toContain('1.0.0')
  expect(app.read(`zig-pkg/.zpm/edited/${p.hash}/src/root.zig`)).toContain('6.6.6')
})

test('cache prune keeps what a project uses', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const [kept, dropped] = [server.host(library('kept')), server.host(library('dropped'))]
  const app = box.folder('app', application({ dependencies: { kept, dropped } }))
  await app.ok('install')
  await app.ok('remove dropped')
  expect((await app.ok('cache dir')).stdout).toBe(`${box.path('cache')}\n`)
  expect(await app.json('cache info')).toMatchObject({ packages: 2, unusedPackages: 1 })
  expect((await app.json('cache prune --older-than 1')).removed).toEqual([])
  expect((await app.json('cache prune')).removed).toEqual([dropped.hash])
  app.remove('zig-pkg')
  await app.ok('ci --offline')
})

test.each([
  ['instal', 'USAGE', 'Did you mean `zpm install`?'],
  ['uninstall', 'USAGE', 'Did you mean `zpm remove`?'],
  ['install mecha', 'USAGE', 'run `zpm add mecha`'],
  ['info clpa', 'NOT_FOUND', 'Did you mean clap?'],
  ['run', 'MANIFEST_MISSING', 'zpm init'],
])('`zpm %s` in an empty folder names the next step', async (command, code, hint) => {
  expect(await new Sandbox().fails(command, code)).toContain(hint)
})

test('an entry deleted by hand can still be taken out of build.zig', async () => {
  const box = new Sandbox()
  box.folder('p', library('p'))
  const app = box.folder('app', application())
  await app.ok('add ../p')
  app.write({ 'build.zig.zon': manifest('app') })
  expect((await app.ok('install')).stderr).toContain('`zpm remove p` takes it out')
  await app.ok('remove p')
  expect(app.read('build.zig')).toBe(application()['build.zig'])
})
