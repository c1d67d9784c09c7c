import { expect, test } from 'vitest'
import { application, type Folder, RegistryBox, versionsIn } from '../support/index.js'

type Change = () => Promise<unknown>

/** Makes each change on a branch, and lets git merge them. Only zpm.lock is left in conflict. */
async function merge(app: Folder, ours: Change, theirs: Change, style = 'merge'): Promise<void> {
  app.commit({ '.gitignore': 'zig-pkg\n' })
  app.git('checkout', '-q', '-b', 'theirs')
  await theirs()
  app.commit({})
  app.git('checkout', '-q', 'main')
  await ours()
  app.commit({})
  expect(() => app.git('-c', `merge.conflictStyle=${style}`, 'merge', 'theirs')).toThrow()
  app.git('checkout', 'theirs', '--', 'build.zig.zon', 'build.zig')
  expect(app.read('zpm.lock')).toContain('\n<<<<<<< ')
}

const conflict = (ours: string, theirs: string): string => `<<<<<<< HEAD\n${ours}=======\n${theirs}>>>>>>> theirs\n`

test.each(['merge', 'diff3'])("install keeps both sides' versions (%s style), and ci refuses", async (style) => {
  const box = new RegistryBox()
  const [x, y] = ['x', 'y'].map((name) => box.release(name, '1.0.0')('^1'))
  const a = box.release('a', '1.0.0', { dependencies: { x } })('^1')
  const b = box.release('b', '1.0.0', { dependencies: { y } })('^1')
  for (const name of ['x', 'y']) box.release(name, '1.1.0')
  const app = box.folder('app', application())
  await app.ok('install')
  await merge(
    app,
    () => app.ok('add a'),
    () => app.ok('add b'),
    style,
  )
  app.write(application({ dependencies: { a, b } }))
  for (const name of ['x', 'y']) box.release(name, '1.2.0')

  for (const command of style === 'merge' ? ['ci', 'verify'] : ['build --locked'])
    expect(await app.fails(command, 'MERGE_CONFLICT')).toContain('Run `zpm install`')
  expect(await app.json(style === 'merge' ? 'install' : 'update a')).toMatchObject({ lockfileChanged: true })
  expect(versionsIn(app)).toEqual(['a-1.0.0', 'b-1.0.0', 'x-1.1.0', 'y-1.1.0'])
  await app.ok('ci')
})

test('the side that agrees with the manifest wins, and below it the newer version', async () => {
  const box = new RegistryBox()
  const x = box.release('x', '1.0.0')('^1')
  const y = box.release('y', '1.0.0')('^1')
  const dependencies = { a: box.release('a', '1.0.0', { dependencies: { x, y } })('^1') }
  const app = box.folder('app')
  const lockWith = async (override: string): Promise<string> => {
    app.write(application({ dependencies, fields: `.zpm = .{ .overrides = .{ .y = "${override}" } }` }))
    app.remove('zpm.lock')
    await app.ok('install')
    return app.read('zpm.lock')
  }
  const ours = await lockWith('y@1.0.0')
  for (const name of ['x', 'y']) box.release(name, '1.1.0')
  const theirs = await lockWith('y@^1')
  for (const name of ['x', 'y']) box.release(name, '1.2.0')
  await app.write({ 'zpm.lock': conflict(ours, theirs).replaceAll('\n', '\r\n') }).ok('install')
  expect(app.read('zpm.lock')).toBe(theirs.replaceAll('\n', '\r\n'))
})

test("the compiler's digests survive, unless the sides contradict each other", async () => {
  const app = new RegistryBox().folder('app', application({ fields: '.zpm = .{ .zig = "0.16.0" }' }))
  const side = (version: string, archive: string, digit: string): string =>
    `.{ .format = 1, .zig = .{ .version = "${version}", .sha256 = .{ .${archive} = "${digit.repeat(64)}" } } }\n`
  const digestsAfter = async (ours: string, theirs: string): Promise<unknown> => {
    await app.write({ 'zpm.lock': conflict(ours, theirs) }).ok('install')
    return app.read('zpm.lock').match(/\w+ = "\d(?=\d{63})/g)
  }
  expect(await digestsAfter(side('0.15.2', 'a', '1'), side('0.16.0', 'b', '2'))).toEqual(['b = "2'])
  expect(await digestsAfter(side('0.16.0', 'a', '1'), side('0.16.0', 'b', '2'))).toEqual(['a = "1', 'b = "2'])
  app.write({ 'zpm.lock': conflict(side('0.16.0', 'a', '1'), side('0.16.0', 'a', '2')) })
  expect(await app.fails('install', 'MERGE_CONFLICT')).toContain('different digests for a')
})

test('no auto-import changes its provider', async () => {
  const box = new RegistryBox()
  const release = (name: string, own: string) =>
    box.release(name, '1.0.0', { source: `pub const shared = 1;\npub const ${own} = 2;\n` })('^1')
  const dependencies = { foo: release('foo', 'one'), bar: release('bar', 'two') }
  const user = (name: string, from: string): string =>
    `pub const it = ${name};\n\n// zpm auto-imports\nconst ${name} = @import("${from}").${name};\n`
  const sources = { 'src/ours.zig': user('shared', 'foo'), 'src/theirs.zig': user('two', 'bar') }
  const fields = '.zpm = .{ .auto_imports = .{ "foo", "bar" } }'
  const app = box.folder('app', application({ dependencies, fields, files: sources }))
  const pins = conflict(
    '.{ .entry = "foo", .names = .{ "one", "shared" } },\n',
    '.{ .entry = "bar", .names = .{ "shared", "two" } },\n',
  )
  app.write({ 'zpm.lock': `.{ .format = 1, .auto_imports = .{\n${pins}} }\n`, 'src/torn.zig': user('shared', 'bar') })
  expect(await app.fails('install', 'AUTO_IMPORT_REBIND')).toContain('src/torn.zig takes shared from bar')
  app.remove('src/torn.zig')
  await app.ok('install')
  await app.ok('imports fix')
  for (const [file, text] of Object.entries(sources)) expect(app.read(file)).toBe(text)
})

test('an entry that git left both inside a conflict and beside it is mended', async () => {
  const app = new RegistryBox().folder('app', application())
  const entries = `${conflict('.a = "a",\n', '.b = "b",\n')}.b = "b",\n`
  await app.write({ 'zpm.lock': `.{ .format = 1, .dependencies = .{\n${entries}} }\n` }).ok('install')
  await app.ok('ci')
})

test.each(['before', 'after'])(
  'an entry left twice with no markers is mended, with the stale one %s',
  async (place) => {
    const box = new RegistryBox()
    const app = box.folder('app', application({ dependencies: { a: box.release('a', '1.0.0')('^1') } }))
    await app.ok('install')
    const entry = /^ +\.a = [^}]*},\n/m
    const [stale] = entry.exec(app.read('zpm.lock')) as string[]
    for (const version of ['1.1.0', '1.2.0']) {
      box.release('a', version)
      if (version === '1.1.0') await app.ok('update')
    }
    const whole = app.read('zpm.lock')
    app.write({ 'zpm.lock': whole.replace(entry, place === 'before' ? `${stale}$&` : `$&${stale}`) })
    expect(await app.fails('ci', 'MERGE_CONFLICT')).toMatch(/an entry twice.*Run `zpm install`/s)
    await app.ok('install')
    expect(app.read('zpm.lock')).toBe(whole)
  },
)

test.each(['add b', 'remove a', 'build --fetch'])('%s mends a conflict too', async (command) => {
  const box = new RegistryBox()
  box.release('b', '1.0.0')
  const app = box.folder('app', application({ dependencies: { a: box.release('a', '1.0.0')('^1') } }))
  await app.ok('install')
  await app.write({ 'zpm.lock': conflict('.{ .format = 1 }\n', app.read('zpm.lock')) }).ok(command)
  await app.ok('ci')
})

test.each([
  ['a newer format', '.{ .format = 9, .packages = 7 }\n', 'LOCKFILE_TOO_NEW', 'format 9, from a newer zpm'],
  ['a newer format on one side', conflict('.{ .format = 1 }\n', '.{ .format = 9 }\n'), 'LOCKFILE_TOO_NEW', 'Upgrade'],
  ['a half-resolved conflict', '<<<<<<< HEAD\n.{ .format = 1 }\n', 'MERGE_CONFLICT', 'Restore zpm.lock'],
  ['a broken side', conflict('.{ .format = 1 }\n', '.{\n'), 'MERGE_CONFLICT', 'Restore zpm.lock'],
])('%s is refused and left alone', async (_, lockfile, code, words) => {
  const app = new RegistryBox().folder('app', { ...application(), 'zpm.lock': lockfile })
  expect(await app.fails('install', code)).toContain(words)
})
