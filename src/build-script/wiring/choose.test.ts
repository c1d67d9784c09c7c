import { describe, expect, it } from 'vitest'
import { findExports } from '../queries.js'
import { chooseImports } from './choose.js'

/** What would be wired for a package named `p` with this `build` function. */
function choiceFor(body: string, rest = '') {
  const source = Buffer.from(`pub fn build(b: *std.Build) void {\n${body}\n}\n${rest}`)
  const exports = findExports((path) => (path === 'build.zig' ? source : undefined))
  return chooseImports({ key: 'p', packageName: 'p', exports, lazy: false }, new Set())
}

const root = (file: string) => `.{ .root_source_file = b.path("${file}") }`
const MODULE = `const mod = b.addModule("p", ${root('src/p.zig')});`
const library = (name: string, module = 'b.createModule(.{ .target = target })') =>
  `const ${name} = b.addLibrary(.{ .name = "${name}", .root_module = ${module} }); b.installArtifact(${name});`
const ZIG_LIBRARY = library('p', `b.createModule(${root('src/p.zig')})`)
const option = (name: string, type = '[]const u8') => `b.option(${type}, "${name}", "About ${name}")`

describe('libraries', () => {
  it.each([
    ['beside a module', `${MODULE} ${library('c')}`, ['c']],
    ['alone', library('c'), ['c']],
    ['of Zig 0.14', 'b.installArtifact(b.addStaticLibrary(.{ .name = "c", .target = target }));', ['c']],
    ['whose sources are an exported module', library('c', 'b.addModule("p", .{ .target = target })'), ['c']],
    ['in Zig, with headers', `${ZIG_LIBRARY} p.installHeader(b.path("p.h"), "p.h");`, ['p']],
    ['after a return for the web', `${MODULE} if (t.result.os.tag == .emscripten) return; ${library('c')}`, ['c']],
    ['that is on by default', `${MODULE} if (${option('c', 'bool')} orelse true) { ${library('c')} }`, ['c']],
    ['named like the package', `${library('other')} ${library('libp')}`, ['libp']],
    ['that links the others', `${library('part')} ${library('all')} all.root_module.linkLibrary(part);`, ['all']],
    ['beside one for tests', `${library('c')} ${library('c_test')}`, ['c']],
    [
      "that the module's tests link",
      `${MODULE} ${library('one')} ${library('two')}
      const t = b.addTest(.{ .root_module = b.createModule(${root('src/p.zig')}) }); t.linkLibrary(two);`,
      ['two'],
    ],
  ])('links a library %s', (_, body, libraries) => {
    expect(choiceFor(body)).toMatchObject({ libraries, doubt: undefined })
  })

  it.each([
    ['links it', `${library('c')} mod.linkLibrary(c);`],
    ['links it in a helper', `${library('c')} link(mod, c);`],
    ['links it through a test', `${library('c')} const t = b.addTest(.{ .root_module = mod }); t.linkLibrary(c);`],
    [
      'imports one that links it',
      `${library('c')} const m = b.createModule(.{}); m.linkLibrary(c); mod.addImport("m", m);`,
    ],
    ['compiles the C itself', `${library('c')} mod.addCSourceFile(.{});`],
    ['is itself the library', library('c', 'mod')],
    ['has a C interface', `${ZIG_LIBRARY} p.installHeader(b.path("p.h"), "p.h");`],
    ['has one that is off by default', `if (${option('c', 'bool')} orelse false) { ${library('c')} }`],
    ['has one that is not installed', '_ = b.addLibrary(.{ .name = "c", .root_module = b.createModule(.{}) });'],
  ])('links nothing for a module that %s', (_, body) => {
    const choice = choiceFor(`${MODULE} ${body}`, 'fn link(m: *Module, l: *Compile) void { m.linkLibrary(l); }')
    expect(choice).toEqual({ imports: [{ name: 'p', module: 'p' }], libraries: [], requiredOptions: [] })
  })

  it.each([
    [`${library('one')} ${library('two')}`, /several libraries/],
    [`${MODULE} if (b.pkg_hash.len > 0) return; ${library('c')}`, /only under some conditions/],
  ])('leaves %s to the user', (body, doubt) => {
    expect(choiceFor(body).doubt).toMatch(doubt)
  })
})

describe('modules', () => {
  const program = (name: string, file: string) =>
    `_ = b.addExecutable(.{ .name = "x", .root_module = b.addModule("${name}", ${root(file)}) });`

  it('skips programs and tools', () => {
    const body = `${MODULE} ${program('server', 'src/server.zig')} _ = b.addModule("bot", ${root('./tools/bot.zig')});`
    expect(choiceFor(body).imports).toEqual([{ name: 'p', module: 'p' }])
    expect(choiceFor(program('server', 'src/server.zig')).imports).toEqual([])
  })

  it('imports the root module of a Zig library, if there is no other', () => {
    expect(choiceFor(ZIG_LIBRARY)).toMatchObject({ imports: [{ name: 'p', isLibrary: true }], libraries: [] })
  })

  it.each([
    [`const names = [_][]const u8{ "a", "b" }; for (names) |_| { ${MODULE} }`, true],
    [`if (${option('skip', 'bool')} orelse false) return; ${MODULE}`, true],
    [`for (examples()) |_| { ${MODULE} }`, false],
    [`for ([_]u8{}) |_| { ${MODULE} }`, false],
    [`for ([_]u8{1}) |n| { if (n > 0) continue; ${MODULE} }`, false],
    [`switch (os) { .linux => { ${MODULE} }, else => {} }`, false],
    [`_ = b.lazyDependency("d", .{}) orelse return; ${MODULE}`, false],
  ])('knows whether %s declares its module', (body, declares) => {
    expect(choiceFor(body).doubt === undefined).toBe(declares)
  })
})

describe('required options', () => {
  const X = `const x = ${option('x')};`
  const generator = (giveUp: string) => `fn generate(x: ?[]const u8) []const u8 {
    var out = List.init(); if (x == null) return ${giveUp}; out.appendSlice(x.?); return out.toOwnedSlice(); }`
  const GENERATED = `${X} ${MODULE} _ = b.addWriteFiles().add("x.zig", ${option('source')} orelse generate(x));`

  it.each([
    `${X} if (x) |_| { ${MODULE} }`,
    `${X} if (x != null) { ${MODULE} }`,
    `${X} if (x == null) return; ${MODULE}`,
    `_ = ${option('x')} orelse return; ${MODULE}`,
    `${X} if (x) |_| { ${library('c')} }`,
    `_ = ${option('x')} orelse @panic("no x"); ${MODULE}`,
    `_ = ${option('x')} orelse { log.err("no x", .{}); std.process.exit(1); }; ${MODULE}`,
    `${X} if (x == null) return error.NoX; ${MODULE}`,
    `${X} ${MODULE} use(x.?);`,
  ])('finds one in %s', (body) => {
    expect(choiceFor(body)).toMatchObject({
      requiredOptions: [{ name: 'x', type: '[]const u8', description: 'About x', alternatives: [] }],
      doubt: undefined,
    })
  })

  it('finds one without which a generated file is empty', () => {
    expect(choiceFor(GENERATED, generator('out.toOwnedSlice()')).requiredOptions).toMatchObject([
      { name: 'x', alternatives: ['source'] },
    ])
    expect(choiceFor(GENERATED, generator('"pub const x = 1;"')).requiredOptions).toEqual([])
  })

  it.each([
    `_ = ${option('x')} orelse "default";`,
    `${X} if (x) |_| _ = b.addModule("extra", .{});`,
    `${X} if (x != null) use(x.?);`,
    `${X} if (x != null and x.?.len > 0) use();`,
    `${X} if (x == null) {} else if (c) use(x.?);`,
    `${X} if (t.result.os.tag == .windows) use(x orelse @panic("no x"));`,
    `${X} if (${option('y', 'bool')} orelse false) use(x.?);`,
    `${X} _ = x orelse find() orelse @panic("no x");`,
    `${X} _ = x orelse find() catch @panic("no x");`,
    `${X} _ = x orelse blk: { if (find()) |y| break :blk y; @panic("no x"); };`,
    `${X} if (x == null) return; use(x.?);`,
    `var x = ${option('x')}; if (c) x = "a"; use(x.?);`,
  ])('finds none in %s', (body) => {
    expect(choiceFor(`${MODULE} ${body}`).requiredOptions).toEqual([])
  })
})
