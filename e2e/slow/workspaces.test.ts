import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { litterIn, withFault } from '../support/faults.js'
import {
  application,
  Folder,
  inside,
  library,
  manifest,
  monorepo,
  pinsOf,
  printing,
  program,
  repositoryRoot,
  Sandbox,
  Upstream,
  versionsIn,
} from '../support/index.js'

describe('one lockfile', () => {
  test('is written at the root, from any member, in format 2', async () => {
    const { root, lib, app } = monorepo()
    await app.ok('install')
    expect(root.read('zpm.lock')).toMatch(
      /\.format = 2,\n\s+\.members = \.\{\n\s+\.@"\.\/apps\/cli".*\n\s+\.@"\.\/libs\/core"/,
    )
    expect([lib.has('zpm.lock'), app.has('zpm.lock')]).toEqual([false, false])
    const written = root.read('zpm.lock')
    root.remove('zpm.lock')
    await root.ok('install')
    expect(root.read('zpm.lock')).toBe(written)
  })

  test('after an update anywhere, passes ci in every member of a cold machine', async () => {
    const { box, root, lib, app } = monorepo()
    await root.ok('install')
    box.release('vec', '1.1.0')
    expect((await lib.ok('update')).stdout).toMatch(
      /vec in apps\/cli 1.0.0 -> 1.1.0\nUpdated vec in libs\/core 1.0.0 -> 1.1.0\n\w+ \w+ \w+, /,
    )
    for (const member of [root, lib, app]) {
      box.goCold(member)
      await member.ok('ci')
    }
    expect([versionsIn(lib), versionsIn(app)]).toEqual([['vec-1.1.0'], ['vec-1.1.0']])
  })

  test('fails ci from any member when another has drifted, and names it', async () => {
    const { root, lib, app } = monorepo()
    await root.ok('install')
    app.edit('build.zig.zon', 'vec@^1.0', 'vec@~1.0')
    expect(await lib.fails('ci', 'LOCKFILE_OUTDATED')).toContain('vec (in ./apps/cli)')
  })

  test('fails ci when a member has come or gone', async () => {
    const { root, app } = monorepo()
    await root.ok('install')
    inside(root, 'libs/new').write(library('fresh'))
    app.remove('.')
    const stderr = await root.fails('ci', 'LOCKFILE_OUTDATED')
    expect(stderr).toContain('./libs/new: it is a member, but not in the lockfile')
    expect(stderr).toContain('./apps/cli: it is in the lockfile, but no member')
  })

  test('gives a compatible line one version, and says whom that moves', async () => {
    const { box, root, lib, app } = monorepo()
    await root.ok('install')
    box.release('vec', '1.2.0')
    expect((await app.ok('add vec@^1.2')).stderr).toContain(' to 1.2.0 in libs/core/build.zig.zon')
    expect([pinsOf(lib), pinsOf(app)]).toEqual([['vec-1.2.0'], ['vec-1.2.0']])
  })

  test('names both members in a conflict', async () => {
    const { box, lib, app } = monorepo()
    box.release('vec', '1.2.0')
    lib.edit('build.zig.zon', 'vec@^1.0', 'vec@1.0.0')
    const stderr = await app.fails('add vec@^1.2', 'VERSION_CONFLICT')
    expect(stderr).toMatch(/libs\/core[\s\S]*apps\/cli|apps\/cli[\s\S]*libs\/core/)
  })

  test('moves the exact pins of every member', async () => {
    const up = new Upstream()
    const { pin } = up.commit({ tag: 'v1.0.0' })
    const root = up.box.folder(
      'repo',
      library('repo', { dependencies: { p: pin }, fields: '.zpm = .{ .workspace = .{"demo"} }' }),
    )
    const demo = inside(root, 'demo').write(program('demo', { dependencies: { p: pin, repo: { path: '..' } } }))
    await root.ok('install')
    up.commit({ tag: 'v1.1.0', version: '1.1.0' })
    await root.ok('update')
    expect([pinsOf(root), pinsOf(demo)]).toEqual([['p-1.1.0'], ['p-1.1.0']])
    await demo.ok('ci')
  })

  test("keeps each member's auto-imports apart", async () => {
    const { root, lib, app } = monorepo()
    await app.ok('imports add std')
    await lib.ok('imports add vec')
    expect(root.read('zpm.lock')).toMatch(
      /apps\/cli" = [^@]*\.entry = "std:usual"[\s\S]*libs\/core" = [^@]*\.entry = "vec/,
    )
    await root.ok('ci')
    expect((await lib.ok('imports list')).stdout).not.toContain('ArrayList')
  })

  test('is merged when both sides of a git conflict added a member', async () => {
    const { root } = monorepo()
    const sides = []
    for (const name of ['one', 'two']) {
      const member = inside(root, `libs/${name}`).write(library(name))
      await root.ok('install')
      sides.push(root.read('zpm.lock'))
      member.remove('.')
    }
    for (const name of ['one', 'two']) inside(root, `libs/${name}`).write(library(name))
    await root.write({ 'zpm.lock': `<<<<<<< a\n${sides[0]}=======\n${sides[1]}>>>>>>> b\n` }).ok('install')
    await root.ok('ci')
  })
})

describe("the root's fields", () => {
  test('give every member its compiler, and `toolchain pin` writes there', async () => {
    const { root, app } = monorepo()
    await app.ok('toolchain pin 0.16.0')
    expect(root.read('build.zig.zon')).toContain('.zig = "0.16.0"')
    expect(await app.json('toolchain which')).toMatchObject({ reason: 'the project pins 0.16.0' })
  })

  test("include the highest of the members' minimums", async () => {
    const { lib, app } = monorepo()
    app.edit('build.zig.zon', '.paths', '.minimum_zig_version = "0.17.0",\n    .paths')
    expect((await lib.json('toolchain which')).version).toMatch(/^0\.17\./)
  })

  test('give every member its overrides and settings', async () => {
    const { box, root, lib, app } = monorepo(
      '.workspace = .{ "libs/*", "apps/*" }, .overrides = .{ .vec = "vec@1.5.0" }',
    )
    box.release('vec', '1.5.0')
    box.env.ZPM_REGISTRY = undefined
    await app.ok(['config', 'set', '--project', 'registry', '../../../registry'])
    expect(root.read('build.zig.zon')).toContain('.registry = "../registry"')
    await app.ok('install')
    expect([pinsOf(lib), pinsOf(app)]).toEqual([['vec-1.5.0'], ['vec-1.5.0']])
  })

  test('are ignored in a member, with a warning', async () => {
    const { root, lib } = monorepo()
    lib.edit('build.zig.zon', '.paths', '.zpm = .{ .zig = "0.15.2" },\n    .paths')
    expect((await root.ok('install')).stderr).toContain('Ignored: .zpm.zig in libs/core')
    expect((await lib.json('toolchain which')).version).toBe('0.16.0')
  })
})

describe('membership', () => {
  test('follows wildcards and exclusions, and stops at hidden folders and other workspaces', async () => {
    const { root } = monorepo('.workspace = .{ "**", "!apps/c*" }')
    inside(root, '.hidden/a').write(library('a'))
    inside(root, 'libs/core/examples/b').write(library('b'))
    inside(root, 'other').write(library('other', { fields: '.zpm = .{ .workspace = .{"c"} }' }))
    inside(root, 'other/c').write(library('c'))
    const { members } = await root.json('workspace list')
    expect(members.map(({ path }) => path)).toEqual(['.', 'libs/core', 'libs/core/examples/b'])
  })

  test('leaves a project that is no member on its own', async () => {
    const { root, vec } = monorepo()
    const loner = inside(root, 'tools/gen').write(application({ dependencies: { vec: vec('^1') } }))
    await loner.ok('install')
    expect(loner.read('zpm.lock')).toContain('.format = 1')
    expect(root.has('zpm.lock')).toBe(false)
    await loner.fails('workspace list', 'WORKSPACE_MISSING')
  })

  test.each([
    ['a folder that is not there', '"libs/gone"', 'names libs/gone'],
    ['a folder above the root', '"../registry"', 'folders below the project'],
    ['backslashes', '"libs\\\\core"', 'with / between'],
  ])('refuses %s', async (_, pattern, message) => {
    expect(await monorepo(`.workspace = .{${pattern}}`).root.fails('install', 'MANIFEST_INVALID')).toContain(message)
  })

  test('ends the stamp when a member appears', async () => {
    const { root } = monorepo()
    await root.ok('install')
    expect(root.has('.zig-cache/zpm/install.stamp')).toBe(true)
    inside(root, 'libs/new').write(library('fresh'))
    await root.ok('install')
    expect(root.read('zpm.lock')).toContain('./libs/new')
  })

  test('takes in a project that `init` makes', async () => {
    const { root } = monorepo()
    await root.ok('init libs/made')
    expect(root.read('zpm.lock')).toContain('./libs/made')
    expect(root.has('libs/made/zpm.lock')).toBe(false)
  })
})

describe("a member's tree", () => {
  test('is laid out when first needed, and then kept up to date', async () => {
    const { box, root, lib, app } = monorepo()
    await root.ok('install')
    expect([lib.has('zig-pkg'), app.has('zig-pkg')]).toEqual([false, false])
    await app.ok('install')
    box.release('vec', '1.1.0')
    await root.ok('update')
    expect([lib.has('zig-pkg'), versionsIn(app)]).toEqual([false, ['vec-1.1.0']])
  })

  test('has a stamp of its own, which a change in another member ends', async () => {
    const { box, lib, app } = monorepo()
    expect((await app.ok('install')).stderr).not.toContain('warning')
    expect(app.has('.zig-cache/zpm/install.stamp')).toBe(true)
    box.release('vec', '1.1.0')
    lib.edit('build.zig.zon', 'vec@^1.0', 'vec@^1.1')
    await app.ok('install')
    expect(versionsIn(app)).toEqual(['vec-1.1.0'])
  })

  test('holds only what that member needs', async () => {
    const { box, lib, app } = monorepo()
    box.release('log', '1.0.0')
    await app.ok('add log')
    await lib.ok('install')
    expect([versionsIn(lib), versionsIn(app)]).toEqual([['vec-1.0.0'], ['log-1.0.0', 'vec-1.0.0']])
  })

  test('is laid out at once where stock Zig would fetch another version', async () => {
    const { box, root, vec } = monorepo()
    const mid = box.release('mid', '1.0.0', {
      dependencies: { vec: vec('^1.0') },
      source: 'pub const vec = @import("vec");\n',
    })
    box.release('vec', '1.1.0')
    const user = inside(root, 'apps/user').write(
      program('user', { dependencies: { mid: mid('^1') }, source: printing('@import("mid").vec.version') }),
    )
    await root.ok('update')
    expect((await user.zig('build run')).stderr).toBe('1.1.0\n')
  })

  test('builds with zpm, and with stock Zig', async () => {
    const { root, app } = monorepo()
    expect((await root.ok('run --package cli')).stderr).toContain('1.0.0 1.0.0\n')
    expect((await app.zig('build run')).stderr).toBe('1.0.0 1.0.0\n')
  })
})

describe('reports name the member', () => {
  test('tree shows all at the root, and one in its folder', async () => {
    const { root, lib } = monorepo()
    expect((await root.ok('tree')).stdout).toMatch(
      /^repo 1.0.0 \(\.\)\n\ncli 1.0.0 \(apps\/cli\)\n[\s\S]*\n\ncore 1.0.0 \(libs\/core\)\n/,
    )
    expect((await lib.ok('tree')).stdout).toBe('core 1.0.0 (libs/core)\n└── vec 1.0.0\n')
    expect(await root.json('tree --package core')).toMatchObject({ name: 'core', member: 'libs/core' })
  })

  test('why', async () => {
    const { lib } = monorepo()
    expect((await lib.ok('why vec')).stdout.split('\n')).toEqual([
      'apps/cli -> vec 1.0.0',
      'apps/cli -> core 1.0.0 (../../libs/core) -> vec 1.0.0',
      'libs/core -> vec 1.0.0',
      '',
    ])
  })

  test('outdated', async () => {
    const { box, lib } = monorepo()
    await lib.ok('install')
    box.release('vec', '1.1.0')
    expect((await lib.ok('outdated')).stdout).toMatch(
      /^Member +Package.*\napps\/cli +vec +1.0.0 +1.1.0.*\nlibs\/core +vec/,
    )
  })

  test('verify', async () => {
    const { root, app } = monorepo()
    await app.ok('install')
    app.edit(`zig-pkg/${app.tree()[0]}/src/root.zig`, '1.0.0', 'mine')
    expect(await root.fails('verify', 'TREE_MODIFIED')).toMatch(/apps\/cli\/zig-pkg\/vec-.*root.zig: modified/)
    await root.ok('ci')
    expect((await root.json('verify')).members).toEqual(['.', 'apps/cli'])
  })
})

describe('building members', () => {
  test('test --workspace goes on after a failure, skips a member with no tests, and sums up', async () => {
    const { root, lib } = monorepo()
    inside(root, 'apps/bad').write(program('bad', { source: 'test { return error.Wrong; }\n' }))
    const { code, stdout } = await lib.zpm('test --workspace')
    expect(stdout.trim().split('\n')).toEqual([
      'failed  bad (apps/bad)',
      'ok      cli (apps/cli)',
      'skipped core (libs/core): it has no test step',
      '3 members: 1 passed, 1 failed, 1 skipped',
    ])
    expect(code).toBe(1)
  })

  test('a root with no build.zig builds all, and runs none', async () => {
    const { root } = monorepo()
    expect((await root.ok('build --fetch')).stdout).toContain('2 members: 2 passed, 0 failed')
    expect(await root.fails('run', 'USAGE')).toContain('--package')
  })

  test('add at a root with no build.zig says that no member gets the package', async () => {
    const { root } = monorepo()
    expect((await root.ok('add ./libs/core')).stderr).toContain('nothing imports core')
  })

  test('--package takes a folder where a name is not enough', async () => {
    const { root } = monorepo()
    const twin = inside(root, 'apps/twin').write(program('cli', { id: 2 }))
    expect(await root.fails('build --package cli', 'USAGE')).toContain('apps/cli, apps/twin')
    expect(await root.fails('build --package nope', 'USAGE')).toContain('The members are repo, cli, cli, core')
    await root.ok('build --package=apps/twin')
    expect(twin.has('zig-out/bin/app')).toBe(true)
  })

  test('the example builds with zpm, and with stock Zig after an install', async () => {
    const box = new Sandbox()
    const filter = (file: string) => !/zig-(cache|out|pkg)/.test(file)
    fs.cpSync(`${repositoryRoot}/examples/workspace`, box.path('example'), { recursive: true, filter })
    const root = new Folder(box.path('example'), box.env)
    await root.ok('ci')
    expect((await inside(root, 'apps/hello').zig('build run')).stderr).toBe('Hello, workspace!\n')
    expect((await root.ok('test --workspace --locked')).stdout).toContain('2 members: 1 passed, 0 failed, 1 skipped')
  })
})

describe('workspace init', () => {
  async function separate() {
    const scene = monorepo('')
    for (const member of [scene.lib, scene.app]) await member.ok('install')
    scene.box.release('vec', '1.1.0')
    return scene
  }

  test('makes a root, and takes over the lockfiles without moving a version', async () => {
    const { root, lib, app } = await separate()
    const before = [lib, app].map((member) => member.read('build.zig.zon'))
    expect(await root.json('workspace init')).toMatchObject({
      patterns: ['apps/*', 'libs/*'],
      takenOver: ['apps/cli', 'libs/core'],
    })
    expect([lib, app].map((member) => member.read('build.zig.zon'))).toEqual(before)
    expect([lib.has('zpm.lock'), app.has('zpm.lock')]).toEqual([false, false])
    await app.ok('ci')
  })

  test('keeps the version that a range below a member had', async () => {
    const { box, root, vec } = monorepo('')
    const mid = box.release('mid', '1.0.0', { dependencies: { vec: vec('^1.0') } })
    root.remove('libs', 'apps')
    box.release('vec', '1.1.0')
    const user = inside(root, 'user').write(application({ dependencies: { mid: mid('^1') } }))
    await user.ok('update')
    box.release('vec', '1.2.0')
    await root.ok('workspace init')
    expect(versionsIn(user)).toEqual(['mid-1.0.0', 'vec-1.1.0'])
  })

  test('keeps two versions of one line until dedupe merges them', async () => {
    const { root, lib, app } = await separate()
    await app.ok('update')
    expect((await root.ok('workspace init')).stderr).toContain('Duplicates: vec')
    for (const command of ['ci', 'install']) await root.ok(command)
    expect([pinsOf(lib), pinsOf(app)]).toEqual([['vec-1.0.0'], ['vec-1.1.0']])
    await lib.ok('dedupe')
    expect([pinsOf(lib), pinsOf(app)]).toEqual([['vec-1.1.0'], ['vec-1.1.0']])
    expect(root.read('build.zig.zon')).not.toContain('overrides')
  })

  test('skips fixtures, ignored folders, other repositories and broken manifests', async () => {
    const { root } = monorepo('')
    root.commit({ '.gitignore': 'scratch/\n' })
    for (const name of ['scratch/a', 'tests/fixtures/a', 'testdata/a', 'libs/sub', 'libs/old', 'zig-pkg/a'])
      inside(root, name).write(library('a'))
    root.write({ 'libs/sub/.git': 'gitdir: elsewhere', 'libs/old/build.zig.zon': '.{' })
    const { patterns, skipped } = await root.json('workspace init')
    expect(patterns).toEqual(['apps/*', 'libs/core'])
    expect(skipped.map(({ path }) => path)).toEqual(['libs/old', 'libs/sub', 'testdata/a', 'tests/fixtures/a'])
  })

  test('names each project that it cannot take, with the reason', async () => {
    const { root } = monorepo('')
    root.commit({ '.gitignore': 'ignored\n' })
    for (const name of ['libs/a*b', '!c', '.tools/gen', 'ignored', 'zig-out']) inside(root, name).write(library('a'))
    root.write({ 'bare/build.zig': '' })
    for (const [name, target] of [
      ['link', 'libs/core'],
      ['loop', 'loop'],
    ])
      fs.symlinkSync(target, root.path(name))
    if (process.platform === 'linux') fs.mkdirSync(Buffer.concat([Buffer.from(root.path('x')), Buffer.of(0xff)]))
    expect((await root.ok('workspace init')).stdout.match(/(?<=^Skipped ).*/gm)).toEqual([
      '!c: a pattern cannot name it',
      '.tools/gen: it is hidden',
      'bare: it has no build.zig.zon',
      'ignored: git ignores it',
      'libs/a*b: a pattern cannot name it',
      'link: it is a link',
      ...(process.platform === 'linux' ? ['x\ufffd: its name is not UTF-8'] : []),
      'zig-out: its name is that of a generated folder',
    ])
  })

  test("moves the members' pins and settings to the root, with their paths", async () => {
    const { box, root, lib } = monorepo('')
    box.env.ZPM_REGISTRY = undefined
    lib.edit('build.zig.zon', '.paths', '.zpm = .{ .zig = "0.16.0", .registry = "../../../registry" },\n    .paths')
    expect((await root.ok('workspace init')).stderr).not.toContain('Ignored')
    expect(root.read('build.zig.zon')).toMatch(/\.zig = "0.16.0"[\s\S]*\.registry = "\.\.\/registry"/)
    expect(lib.read('build.zig.zon')).not.toContain('.zpm = .{')
  })

  test('writes nothing where the pins differ, and can leave a member out', async () => {
    const { root, lib, app } = await separate()
    for (const [member, zig] of [
      [lib, '0.15.2'],
      [app, '0.16.0'],
    ] as const)
      member.edit('build.zig.zon', '.paths', `.zpm = .{ .zig = "${zig}" },\n    .paths`)
    const before = app.snapshot()
    expect(await root.fails('workspace init', 'WORKSPACE_CONFLICT')).toContain('--exclude libs/core')
    expect(app.snapshot()).toEqual(before)
    await root.ok('workspace init --exclude libs/core')
    expect(lib.has('zpm.lock')).toBe(true)
  })

  test("refuses where one member's override would move another", async () => {
    const { root, app } = await separate()
    app.edit('build.zig.zon', '.paths', '.zpm = .{ .overrides = .{ .vec = "vec@1.1.0" } },\n    .paths')
    await app.ok('install')
    expect(await root.fails('workspace init', 'WORKSPACE_CONFLICT')).toContain('libs/core: vec 1.0.0 -> 1.1.0')
  })

  test('refuses to run twice, or with nothing to join', async () => {
    const { box, lib } = monorepo()
    await lib.fails('workspace init', 'PROJECT_EXISTS')
    await box.folder('alone', { 'build.zig.zon': manifest('alone') }).fails('workspace init', 'WORKSPACE_MISSING')
  })

  test('is whole or taken back, wherever a kill falls', async () => {
    for (let at = 1; ; at++) {
      const { root, lib, app } = await separate()
      const { signal } = await root.zpm(
        'workspace init',
        withFault({ at, match: '^(rename|link|unlink) .*(zpm.lock|build.zig.zon)$' }),
      )
      if (signal === null) return expect(at).toBeGreaterThan(4)
      await app.ok('install')
      if (!root.has('build.zig.zon')) await root.ok('workspace init')
      await app.ok('ci')
      expect([pinsOf(lib), pinsOf(app)]).toEqual([['vec-1.0.0'], ['vec-1.0.0']])
    }
  })
})

describe('two members at once', () => {
  test('parallel adds all arrive', async () => {
    const { box, root, lib, app } = monorepo()
    for (const name of ['a', 'b', 'c', 'd']) box.release(name, '1.0.0')
    await Promise.all([lib.ok('add a'), app.ok('add b'), lib.ok('add c'), app.ok('add d')])
    await root.ok('ci')
    expect(versionsIn(app)).toEqual(['a-1.0.0', 'b-1.0.0', 'c-1.0.0', 'd-1.0.0', 'vec-1.0.0'])
    await root.ok('verify')
  })

  test('an update that is killed at any rename is finished from the other member', async () => {
    for (let at = 1; ; at++) {
      const { box, root, lib, app } = monorepo()
      await root.ok('install --all')
      box.release('vec', '1.1.0')
      const { signal } = await lib.zpm(
        'update',
        withFault({ at, match: '^rename .*/repo/.*(/vec-[^/]*|zpm.lock|build.zig.zon)$' }),
      )
      if (signal === null) return expect(at).toBeGreaterThan(5)
      await app.ok('install')
      expect(pinsOf(lib)).toEqual(pinsOf(app))
      await root.ok('verify')
      expect([...litterIn(lib), ...litterIn(app)].filter((file) => !file.includes('.zig-cache'))).toEqual([])
    }
  })
})
