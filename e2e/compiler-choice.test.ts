import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { fakeZig, machineWithIndex } from './support/compilers.js'
import { application, type Folder, library, outcomeOf, repositoryRoot, Sandbox, serve, tarGz } from './support/index.js'

test.each([
  ['', undefined, 'embedded 0.16.0', /no zig on PATH/],
  ['', '0.14.1', 'PATH 0.14.1', /on PATH/],
  ['.minimum_zig_version = "0.15.0"', '0.15.2', 'PATH 0.15.2', /meets minimum_zig_version 0\.15\.0/],
  ['.minimum_zig_version = "0.15.0"', '0.14.1', 'embedded 0.16.0', /0\.14\.1\) is too old/],
  ['.minimum_zig_version = "0.17.0"', '0.14.1', 'downloaded 0.17.1', /embedded 0\.16\.0 is too old/],
  ['.zpm = .{ .zig = "0.15.2" }', '0.17.0', 'downloaded 0.15.2', /pins 0\.15\.2/],
  ['.zpm = .{ .zig = "0.16.0" }', '0.17.0', 'embedded 0.16.0', /pins 0\.16\.0/],
])('with `%s` and %s on PATH, the compiler is %s', async (fields, onPath, expected, reason) => {
  const box = new Sandbox()
  const app = box.folder('app', application({ fields }))
  const folders = [`${repositoryRoot}/node_modules/.bin`, ...(onPath ? [fakeZig(box, onPath)] : []), box.env.PATH]
  const which = await app.json('toolchain which', { PATH: folders.join(path.delimiter) })
  expect([`${which.source} ${which.version}`, which.reason]).toEqual([expected, expect.stringMatching(reason)])
  expect(await app.json('toolchain which', { ZPM_ZIG: fakeZig(box, '0.13.0') })).toMatchObject({
    source: 'ZPM_ZIG',
    version: '0.13.0',
  })
})

test('a dependency that needs a newer Zig is named before the compiler starts, and a changed pin is drift', async () => {
  const p = (await serve()).host(library('p', { fields: '.minimum_zig_version = "0.17.0"' }))
  const app = new Sandbox().folder('app', application({ dependencies: { p }, fields: '.zpm = .{ .zig = "0.16.0" }' }))
  expect((await app.ok('build --fetch')).stderr).toContain(
    'warning: p 1.0.0 needs Zig 0.17.0, but the compiler is 0.16.0',
  )
  app.edit('build.zig.zon', '"0.16.0"', '"0.17.0"')
  expect(await app.fails('ci', 'LOCKFILE_OUTDATED')).toContain('.zpm.zig: it is 0.17.0, but the lockfile has 0.16.0')
})

test("a wrong archive in Zig's own cache is removed before it can fail the build", async () => {
  const box = new Sandbox()
  const l = { ...(await serve()).host(library('l')), lazy: true }
  const cache = box.folder('zig', { [`p/${l.hash}.tar.gz`]: tarGz(library('l'), 'too/deep') })
  await box
    .folder('app', application({ dependencies: { l } }))
    .ok(['build', '--fetch', '--global-cache-dir', cache.root])
  expect(cache.has(`p/${l.hash}.tar.gz`)).toBe(false)
})

test('zpm works without the embedded packages', async () => {
  const box = new Sandbox()
  for (const name of ['bin', 'dist', 'package.json'])
    fs.cpSync(path.join(repositoryRoot, name), box.path('zpm', name), { recursive: true })
  const app = box.folder('app', application({ dependencies: { p: (await serve()).host(library('p')) } }))
  const zpm = (...args: string[]) => outcomeOf(app.spawn(process.execPath, [box.path('zpm/bin/zpm.cjs'), ...args]))
  expect((await zpm('install')).code).toBe(0)
  expect((await zpm('toolchain', 'which')).stdout).toContain('the embedded compiler is not installed')
})

const needing = (version: string) => ({ fields: `.minimum_zig_version = "${version}"` })
const versionIn = async (folder: Folder, env = {}) => (await folder.json('toolchain which', env)).version

describe('a version file', () => {
  test('above the project names a series, and a clone keeps the patch that the first build found', async () => {
    const { box } = await machineWithIndex(['0.15.1', '0.15.3', '0.17.1'])
    box.folder('repo').commit({ '.tool-versions': 'zig 0.15\n' })
    const app = box.folder('repo/app', application())
    expect(await app.json('toolchain which')).toMatchObject({
      version: '0.15.3',
      reason: '../.tool-versions names 0.15',
    })
    await app.ok('build')
    const later = await machineWithIndex(['0.15.3', '0.15.4'])
    const files = { '.zigversion': '0.15', 'zpm.lock': app.read('zpm.lock') }
    expect((await later.box.folder('clone', application({ files })).ok('zig version')).stdout).toBe('0.15.3\n')
  })

  test('with a syntax error is named with its line', async () => {
    const app = new Sandbox().folder(
      'app',
      application({ files: { 'mise.toml': '[tools]\nzig = "0.15.2"\nnode =\n' } }),
    )
    expect((await app.ok('toolchain which')).stderr).toMatch(/^warning: mise.toml has no say .* line 3 /)
  })

  test.each([
    [{ '2026.1.0-mach': { version: '0.15.2' } }, '0.15.2', /^(?!.*warning)/s],
    [{}, '0.16.0', /warning: .mach_zig_version in build.zig.zon names 2026.1.0-mach, which cannot be had/],
  ])(".mach_zig_version is looked up in Mach's index, here %j", async (index, version, said) => {
    const { box, server } = await machineWithIndex(['0.15.2'])
    box.env.ZPM_MACH_INDEX = server.put('/mach.json', JSON.stringify(index))
    const app = box.folder('app', application({ fields: '.mach_zig_version = "2026.1.0-mach"' }))
    expect(await app.ok('zig version')).toMatchObject({ stdout: `${version}\n`, stderr: expect.stringMatching(said) })
  })

  test('counts neither outside the repository nor against a pin', async () => {
    const box = new Sandbox().write({ '.zigversion': '0.15.2' })
    expect(await versionIn(box.folder('loose', application()))).toBe('0.16.0')
    const pinned = application({ fields: '.zpm = .{ .zig = "0.14.1" }', files: { '.zigversion': '0.15.2' } })
    expect(await versionIn(box.folder('pinned', pinned))).toBe('0.14.1')
  })

  test('that appears ends the stamp of a build', async () => {
    const { box } = await machineWithIndex(['0.15.2'])
    const app = box.folder('app', application())
    expect((await app.ok('build --fetch')).stdout).toBe('')
    expect((await app.write({ '.zig-version': '0.15.2' }).ok('build --fetch')).stdout).toBe('genuine\n')
  })

  test.each([
    ['0.15.9', true],
    ['0.15.0-dev.1+abcdef', false],
    ['stable', false],
  ])('with %s, which cannot be had, is passed over; asked for again: %s', async (version, isAskedAgain) => {
    const files = { '.zigversion': version }
    const app = (await machineWithIndex([])).box.folder('app', application({ ...needing('0.16.0'), files }))
    const [first, second] = [await app.ok('build --fetch'), await app.ok('toolchain which')]
    expect(first.stderr).toContain(`warning: .zigversion names ${version}, which cannot be had`)
    expect(second.stdout).toMatch(/^Zig 0\.16\.0.*\.zigversion names/s)
    expect(second.stderr.includes('warning')).toBe(isAskedAgain)
  })
})

describe('by the minimums alone', () => {
  const monorepo = (box: Sandbox, minimum: string) => {
    box.folder('core', library('core', needing(minimum)))
    return box.folder('app', application({ dependencies: { core: { path: '../core' } } }))
  }

  test("a path dependency's minimum counts, and the build says so", async () => {
    const { box } = await machineWithIndex(['0.17.0', '0.17.1'])
    const app = monorepo(box, '0.17.0')
    expect((await app.ok('build')).stderr).toMatch(/Using Zig 0\.17\.1, because core 1\.0\.0 needs at least/)
    expect((await app.json('toolchain pin')).version).toBe('0.17.1')
  })

  test('install and ci ask for no compiler', async () => {
    const { box, server } = await machineWithIndex(['0.17.1'], { ZPM_CHECK: undefined })
    const app = monorepo(box, '0.17.0').write({ '.zigversion': '0.17' })
    expect((await app.ok('install')).stderr + (await app.ok('ci')).stderr).toBe('')
    expect(server.paths).toEqual([])
  })

  test.each(['0.17.0-dev', '0.17.0-dev.1454+5faa79730'])('%s stands for the release that followed', async (minimum) => {
    const { box } = await machineWithIndex(['0.17.1'])
    expect((await box.folder('app', application(needing(minimum))).ok('zig version')).stdout).toBe('0.17.1\n')
  })

  test('a minimum that was downloaded earlier stays', async () => {
    const { box, downloads } = await machineWithIndex(['0.17.0', '0.17.1'])
    await box.ok('toolchain install 0.17.0')
    await box.folder('app', application(needing('0.17.0'))).ok('build')
    expect(downloads()).toEqual(['0.17.0'])
  })

  test('install chooses a revision for the Zig that a path dependency needs', async () => {
    const { box } = await machineWithIndex(['0.17.1'])
    const lib = box.folder('lib')
    lib.commit(library('lib'), 'v1.0.0')
    lib.commit(library('lib', { version: '1.1.0', ...needing('0.17.0') }), 'v1.1.0')
    const app = monorepo(box, '0.17.0').edit(
      'build.zig.zon',
      '.core = ',
      `.lib = .{ .zpm = "${lib.gitUrl}@^1" }, .core = `,
    )
    expect((await app.json('install')).packages).toMatchObject([{ version: '1.1.0' }])
  })

  test('a dependency that is added later does not move the project to another Zig', async () => {
    const { box } = await machineWithIndex(['0.17.1'])
    await box.ok('init app')
    box.folder('core', library('core', needing('0.17.0-dev')))
    const app = box
      .folder('app')
      .edit('build.zig.zon', '.dependencies = .{', '.dependencies = .{ .core = .{ .path = "../core" },')
    expect((await app.ok('build --fetch')).stderr).toContain(
      'the compiler is 0.16.0. `zpm toolchain pin 0.17` switches',
    )
  })

  test('a graph that cannot be read still has the minimums of its folders', async () => {
    const app = monorepo(new Sandbox(), '0.17.0').edit(
      'build.zig.zon',
      '.core = ',
      '.gone = .{ .path = "../gone" }, .core = ',
    )
    expect(await versionIn(app)).toBe('0.17.1')
  })
})

describe('--zig and ZPM_ZIG', () => {
  test.each([
    ['zig version', { ZPM_ZIG: '0.15.1' }, '0.15.1'],
    ['zig version', { ZPM_ZIG: '0.15' }, '0.15.2'],
    ['--zig 0.15 zig version', { ZPM_ZIG: '0.16.0' }, '0.15.2'],
    ['--zig=../zig-0.13.0 zig version', {}, '0.13.0'],
  ])('`%s` with %j starts %s, in spite of a pin', async (command, env, version) => {
    const { box } = await machineWithIndex(['0.15.1', '0.15.2'])
    fakeZig(box, '0.13.0')
    const app = box.folder('app', application({ fields: '.zpm = .{ .zig = "0.16.0" }' }))
    expect((await app.ok(command, env)).stdout).toBe(`${version}\n`)
  })

  test('count for one build, whatever its stamp says, and are not recorded', async () => {
    const app = (await machineWithIndex(['0.15.2'])).box.folder('app', application())
    const outputs: string[] = []
    for (const flag of ['', ' --zig 0.15.2', '']) outputs.push((await app.ok(`build --fetch${flag}`)).stdout)
    expect(outputs).toEqual(['', 'genuine\n', ''])
    expect(app.read('zpm.lock')).not.toContain('chosen_zig')
  })

  test.each(['build --zig', 'install --zig --locked'])('`%s` is a wrong call', async (command) => {
    await new Sandbox().folder('app', application()).fails(command, 'USAGE')
  })
})
