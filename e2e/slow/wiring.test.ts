import { describe, expect, test } from 'vitest'
import { fakeZig } from '../support/compilers.js'
import { application, library, manifest, printing, Sandbox, serve } from '../support/index.js'

const script = (body: string) => `const std = @import("std");

pub fn build(b: *std.Build) void {
    const target = b.standardTargetOptions(.{});
    const optimize = b.standardOptimizeOption(.{});
    ${body}
}
`
const MODULE = '_ = b.addModule("p", .{ .root_source_file = b.path("p.zig") });'
const C_LIBRARY = `const c = b.createModule(.{ .target = target, .optimize = optimize });
    c.addCSourceFile(.{ .file = b.path("word.c") });
    b.installArtifact(b.addLibrary(.{ .name = "word", .root_module = c }));`
const ZIG_LIBRARY = `const root = b.createModule(.{ .root_source_file = b.path("p.zig"), .target = target, .optimize = optimize });
    b.installArtifact(b.addLibrary(.{ .name = "p", .root_module = root }));`
const UNTRIED = 'That is untried, because trials are turned off'
const EXTERN = 'pub extern fn word() [*:0]const u8;\n'

const packageWith = (body: string, source = EXTERN) => ({
  'build.zig.zon': manifest('p'),
  'build.zig': script(body),
  'p.zig': source,
  'word.c': 'const char *word(void) { return "works"; }\n',
})

async function newProject(main: string) {
  const box = new Sandbox()
  await box.ok('init app')
  return box.folder('app', { 'src/main.zig': main })
}

describe.each(['', ' --lazy'])('add%s', (flag) => {
  test.each([
    [
      'a module with a C library',
      packageWith(`${MODULE}\n${C_LIBRARY}`),
      '',
      `\nbuild.zig now asks for @import("p") and the library word. ${UNTRIED}`,
    ],
    ['a C library', packageWith(C_LIBRARY), EXTERN, `\nbuild.zig now asks for the library word. ${UNTRIED}`],
    [
      'a Zig library',
      packageWith(ZIG_LIBRARY, 'pub fn word() []const u8 { return "works"; }'),
      '',
      `\nbuild.zig now asks for @import("p"). ${UNTRIED}`,
    ],
  ])('wires %s once, and remove undoes it', async (_, files, declaration, message) => {
    const app = await newProject(declaration + printing(declaration ? 'word()' : '@import("p").word()'))
    const before = app.read('build.zig')
    const command = `add ${(await serve()).host(files).url}${flag}`
    expect((await app.ok(command)).stdout).toContain(`Added p 1.0.0${message}\n`)
    expect((await app.ok('run')).stderr).toContain('works\n')
    const wired = app.read('build.zig')
    await app.ok(command)
    expect(app.read('build.zig')).toBe(wired)
    await app.ok('remove p')
    expect(app.read('build.zig')).toBe(before)
  })
})

test('a module with no name gets the C library through the import', async () => {
  const app = await newProject(printing('@import("p").word()'))
  const before = script(`b.step("run", "").dependOn(&b.addRunArtifact(b.addExecutable(.{
        .name = "app",
        .root_module = b.createModule(.{ .root_source_file = b.path("src/main.zig"), .target = target, .optimize = optimize }),
    })).step);`)
  app.write({ 'build.zig': before })
  await app.ok(['add', (await serve()).host(packageWith(`${MODULE}\n${C_LIBRARY}`)).url])
  expect((await app.ok('run')).stderr).toContain('works\n')
  await app.ok('remove p')
  expect(app.read('build.zig')).toBe(before)
})

test('add and remove follow a build file that build.zig imports', async () => {
  const [app, server] = [await newProject(printing('"works"')), await serve()]
  const { url } = server.host(library('p'))
  const deps = (lines: string) => `pub fn add(b: anytype, mod: anytype) void {\n${lines}    mod.strip = b.verbose;\n}\n`
  app.write({ 'build/deps.zig': deps('    mod.addImport("p", b.dependency("p", .{}).module("p"));\n') })
  app.edit(
    'build.zig',
    'b.installArtifact(exe);',
    'b.installArtifact(exe); @import("build/deps.zig").add(b, exe.root_module);',
  )
  const before = app.read('build.zig')
  expect((await app.json(['add', url])).dependencies[0].wiring.status).toBe('present')
  await app.ok('remove p')
  expect([app.read('build.zig'), app.read('build/deps.zig')]).toEqual([before, deps('')])
})

test('passing the option that add names, on the line that it names, gives a working build', async () => {
  const [app, server] = [await newProject(printing('@import("p").word')), await serve()]
  const before = app.read('build.zig')
  const { url } = server.host(
    packageWith(`_ = .{ target, optimize };
    if (b.option(std.Build.LazyPath, "words", "The file of words")) |file| _ = b.addModule("p", .{ .root_source_file = file });`),
  )
  // The second package is wired above the first, and so moves its line.
  const [{ wiring }] = (await app.json(['add', url, server.host(library('other')).url])).dependencies
  const example = '.words = b.path("<path>")'
  expect(wiring.missingOptions).toEqual([
    { name: 'words', type: 'std.Build.LazyPath', description: 'The file of words', example },
  ])
  const [{ number, text }] = wiring.linesToEdit
  expect(app.read('build.zig').split('\n')[number - 1]).toContain('b.dependency("p"')

  const { stdout } = await app.ok(['add', url])
  expect(stdout).toContain(`p needs the option \`words\`: The file of words\nAdd \`${example}\` to the options here:`)
  expect(stdout).toContain(`build.zig:${number}: ${text}`)

  app.write({ 'words.zig': 'pub const word = "works";\n' })
  app.edit('build.zig', text, text.replace(' });', `, ${example.replace('<path>', 'words.zig')} });`))
  expect((await app.ok('run')).stderr).toContain('works\n')
  expect((await app.ok(['add', url])).stdout).not.toContain('needs the option')
  await app.ok('remove p other')
  expect(app.read('build.zig')).toBe(before)
  expect((await app.ok(['add', url])).stdout).not.toContain('Use it with')
})

test.each([
  ['0.17.0', 'dependencyLazy'],
  ['0.16.0', 'lazyDependency'],
])('with Zig 0.17, a project whose minimum is %s asks for a lazy package by %s', async (minimum, call) => {
  const box = new Sandbox()
  const app = box.folder('app', application({ fields: `.minimum_zig_version = "${minimum}"` }))
  const before = app.read('build.zig')
  await app.ok(['add', '--lazy', (await serve()).host(library('p')).url], { ZPM_ZIG: fakeZig(box, '0.17.1') })
  expect(app.read('build.zig')).toContain(`if (b.${call}("p"`)
  await app.ok('remove p')
  expect(app.read('build.zig')).toBe(before)
})
