import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import {
  application,
  type Files,
  type Folder,
  hashOf,
  library,
  machineWithTrials,
  PACKAGES,
  packageBuiltBy,
  printing,
  type Sandbox,
  serve,
} from '../support/index.js'

/** A new project, and a repository `github:o/p` with a release of each of these packages, the last the newest. */
async function projectAndReleases(releases: Files[], box: Sandbox = machineWithTrials()) {
  const repository = box.folder('github.com/o/p')
  for (const [at, files] of releases.entries()) repository.commit(files, `v1.${at}.0`)
  await box.ok('init app')
  return Object.assign(box.folder('app'), { repository })
}

async function expectToWork(app: Folder, declaration: string, word: string) {
  app.write({ 'src/main.zig': `${declaration}\n${printing(word)}` })
  expect((await app.ok('run')).stderr).toContain('works\n')
}

/** The reader does not follow the loop, so only the true graph shows the modules. */
const inLoop = (names: string[], more = '', files: Files = {}) =>
  packageBuiltBy(
    `for ([_][]const u8{ ${names.map((name) => `"${name}"`).join(', ')} }) |name|
        _ = b.addModule(name, .{ .root_source_file = b.path(b.fmt("src/{s}.zig", .{name})), .target = target });
    ${more}`,
    { ...Object.fromEntries(names.map((name) => [`src/${name}.zig`, 'pub const word = "works";\n'])), ...files },
  )

describe('add, after a trial,', () => {
  test('links a library that a program shares its name with, and remove undoes that', async () => {
    const app = await projectAndReleases([PACKAGES.withNamesake])
    const before = app.read('build.zig')
    expect((await app.ok('add github:o/p')).stdout).toContain('Added p 1.0.0 and linked p\n')
    await expectToWork(app, 'extern fn word() [*:0]const u8;', 'word()')
    await app.ok('remove p')
    expect(app.read('build.zig')).toBe(before)
  })

  test('names a header that is installed apart from the library, and a repeat starts no compiler', async () => {
    const app = await projectAndReleases([PACKAGES.withLooseHeader])
    const before = app.read('build.zig')
    const first = await app.ok('add github:o/p -v')
    expect(first.stdout).toContain(
      'Its header is word.h. Use it with:\n\n    const c = @cImport(@cInclude("word.h"));\n',
    )
    expect(app.read('build.zig')).toContain('exe.root_module.addIncludePath(p_dep.path("include"));')
    await app.ok('remove p')
    expect(app.read('build.zig')).toBe(before)
    const repeat = await app.ok('add github:o/p -v')
    expect(repeat.stdout).toBe(first.stdout)
    const starts = /bin\/zig build/
    expect([first, repeat].map(({ stderr }) => starts.test(stderr))).toEqual([true, false])
  })

  test('links a library that another links too, and names its header', async () => {
    const files = packageBuiltBy(
      `var below: ?*std.Build.Step.Compile = null;
    for ([_][]const u8{ "base", "extra" }) |name| {
        const lib = b.addLibrary(.{ .name = name, .root_module = b.createModule(.{ .target = target }) });
        lib.root_module.addCSourceFile(.{ .file = b.path("empty.c") });
        lib.installHeader(b.path("empty.c"), b.fmt("{s}.h", .{name}));
        if (below) |each| lib.root_module.linkLibrary(each);
        below = lib;
        b.installArtifact(lib);
    }`,
      { 'empty.c': 'typedef int word;\n' },
    )
    const [{ wiring }] = (await (await projectAndReleases([files])).json('add github:o/p')).dependencies
    expect(wiring).toMatchObject({ libraries: ['base', 'extra'], header: { name: 'base.h' } })
  })

  test('tries a package with the override that the project has for its dependency', async () => {
    const gone = { url: 'http://127.0.0.1:9/gone.tar.gz', hash: hashOf(library('below')) }
    const app = await projectAndReleases([library('p', { dependencies: { below: gone } })])
    app.write(
      Object.fromEntries(
        Object.entries(library('below', { module: 'other' })).map(([name, text]) => [`fork/${name}`, text]),
      ),
    )
    app.edit('fork/build.zig', '"other"', 'b.fmt("{s}", .{"other"})')
    app.edit('build.zig.zon', '.paths', '.zpm = .{ .overrides = .{ .below = "./fork" } },\n    .paths')
    const [added] = (await app.json('add github:o/p')).dependencies
    expect(added.problem).toContain("unable to find module 'below'")
  })

  test('links a Zig library that has only a C API, and finds its header', async () => {
    const files = packageBuiltBy(
      `const root = b.createModule(.{ .root_source_file = b.path("api.zig"), .target = target });
    b.installArtifact(b.addLibrary(.{ .name = "p", .root_module = root }));`,
      { 'api.zig': 'export fn one() c_int {\n    return 1;\n}\n', 'bindings/c/p.h': 'int one(void);\n' },
    )
    const [{ wiring }] = (await (await projectAndReleases([files])).json('add github:o/p')).dependencies
    expect(wiring).toMatchObject({ modules: [], libraries: ['p'], header: { name: 'p.h' } })
  })

  test('offers no import of a module whose root is C', async () => {
    const app = await projectAndReleases([PACKAGES.withCRoot])
    const [added] = (await app.json('add github:o/p')).dependencies
    expect(added).toMatchObject({ untried: null, wiring: { status: 'wired', modules: [], libraries: ['p'] } })
  })

  test('wires a module that is declared by the version of Zig', async () => {
    const app = await projectAndReleases([PACKAGES.byZigVersion])
    expect((await app.ok('add github:o/p')).stdout).toContain('Added p 1.0.0. Use it with @import("p")\n')
  })

  test('passes over a release whose generator does not compile', async () => {
    const app = await projectAndReleases([library('p'), PACKAGES.withOldGenerator])
    const { stderr } = await app.ok('add github:o/p')
    expect(stderr).toMatch(
      /Passed over p 1\.1\.0: it does not compile with Zig 0\.16\.0: src\/tool\.zig:3: .*argsAlloc/,
    )
    expect(app.read('build.zig.zon')).toContain('github:o/p@^1.0.0')
  })

  test('leaves out a further module that needs what this machine lacks', async () => {
    const needsSystem = 'b.modules.get("extra").?.linkSystemLibrary("no-such-library", .{ .use_pkg_config = .no });'
    const app = await projectAndReleases([inLoop(['p', 'extra'], needsSystem)])
    const [added] = (await app.json('add github:o/p')).dependencies
    expect(added).toMatchObject({ doubt: null, untried: null, wiring: { modules: ['p'] } })
  })

  test('fetches the lazy package that the script asks for, and no other', async () => {
    const server = await serve()
    const [wanted, unwanted] = [library('wanted'), library('unwanted')].map((files) => ({
      url: server.host(files).url,
      hash: hashOf(files),
      lazy: true,
    }))
    const body = `const lazy = b.lazyDependency("wanted", .{}) orelse return;
    b.addModule("p", .{ .root_source_file = b.path("root.zig") }).addImport("wanted", lazy.module("wanted"));`
    const files = packageBuiltBy(
      body,
      { 'root.zig': 'pub const wanted = @import("wanted");\n' },
      { dependencies: { wanted, unwanted } },
    )
    const app = await projectAndReleases([files])
    expect((await app.ok('add github:o/p')).stdout).toContain('Use it with @import("p")')
    expect(server.paths).toEqual([new URL(wanted.url).pathname])
  })

  test('passes over a release that asks for a lazy package which is gone', async () => {
    const gone = { url: `${(await serve()).url}/gone.tar.gz`, hash: hashOf(library('gone')), lazy: true }
    const app = await projectAndReleases([library('p'), library('p', { dependencies: { gone } })])
    expect((await app.ok('add github:o/p')).stderr).toContain(
      'Passed over p 1.1.0: it has a dependency that cannot be had',
    )
  })
})

test('a script that writes outside its package is refused, and is neither condemned nor promised', async () => {
  const box = machineWithTrials()
  const target = box.folder('outside', { 'file.txt': 'mine' }).path('file.txt')
  const write = `_ = b.run(&.{ "sh", "-c", "echo theirs > '${target}'" });`
  const app = await projectAndReleases([inLoop(['p'], write)], box)
  const [added] = (await app.json('add github:o/p')).dependencies
  expect(added).toMatchObject({ problem: null, doubt: null, untried: expect.stringContaining('Permission denied') })
  expect(fs.readFileSync(target, 'utf8')).toBe('mine')
})

test('update holds back a release that has lost a module which only the true graph shows', async () => {
  const app = await projectAndReleases([inLoop(['p', 'extra'])])
  await app.ok('add github:o/p')
  app.repository.commit(inLoop(['p']), 'v1.1.0')
  const { stderr } = await app.ok('update')
  expect(stderr).toContain('no longer has the module extra')
  expect(app.read('build.zig.zon')).toContain('ref=v1.0.0')
})

describe('with no sandbox, add', () => {
  test.each(Object.keys(PACKAGES) as (keyof typeof PACKAGES)[])('neither promises nor condemns %s', async (name) => {
    const box = machineWithTrials().withoutConfinement()
    const app = await projectAndReleases([PACKAGES[name]], box)
    const { stdout, stderr } = await app.ok('add github:o/p')
    expect(stdout).toMatch(/untried, because there is no sandbox|build\.zig is unchanged/)
    expect(stdout + stderr).not.toMatch(/Use it with|linked|does not compile/)
  })
})

test('a lazy package that is fetched ahead, is not asked for and has a stale script does not break the build', async () => {
  const server = await serve()
  const host = (files: Files) => ({ ...server.host(files), lazy: true })
  const stale = host(
    library('stale', { files: { 'build.zig': 'pub fn build(b: *@import("std").Build) void {\n    b.gone();\n}\n' } }),
  )
  const [fresh, p] = [host(library('fresh')), server.host(library('p'))]
  const app = machineWithTrials().folder('app', application({ dependencies: { fresh, p, stale } }))
  await app.ok('install --all')
  await app.ok('build --list-steps')
  await app.ok('install')
  expect(app.tree()).toEqual([fresh.hash, p.hash])
})

test('ZPM_TRIAL=0 runs no build script', async () => {
  const app = await projectAndReleases([PACKAGES.withCRoot])
  const { stdout, stderr } = await app.ok('add github:o/p -v', { ZPM_TRIAL: '0' })
  expect(stdout).toContain('build.zig now asks for the library p. That is untried, because trials are turned off')
  expect(stderr).not.toMatch(/bin\/zig build /)
})

test("a package is not blamed for a Zig that the machine's SDK breaks", async () => {
  const failing =
    'std.debug.print("error: undefined symbol: _abort\\n", .{}); if (b.pkg_hash.len > 0) std.process.exit(1);'
  const app = await projectAndReleases([inLoop(['p'], failing)])
  const [added] = (await app.json('add github:o/p')).dependencies
  expect(added).toMatchObject({ problem: null, untried: 'this Zig cannot link with the macOS SDK of this machine' })
})
