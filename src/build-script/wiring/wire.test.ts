import { spawnSync } from 'node:child_process'
import { describe, expect, it } from 'vitest'
import { embeddedZig } from '../../../e2e/support/zig.js'
import type { ExportedLibrary, ExportedModule } from '../exports.js'
import type { WireRequest } from './choose.js'
import { unwire } from './unwire.js'
import { wire } from './wire.js'

function request(
  key: string,
  changes: Partial<WireRequest> = {},
  modules: ExportedModule[] = [{ name: key }],
): WireRequest {
  const exports = {
    modules,
    libraries: [],
    requiredOptions: [],
    certainty: 'known' as const,
    isZigAlone: true,
    takesTarget: true,
    takesOptimize: true,
  }
  return { key, packageName: key, lazy: false, exports, ...changes }
}

function script(body: string): Buffer {
  const lines = body.split('\n').map((line) => line && `    ${line}`)
  return Buffer.from(`const std = @import("std");\n\npub fn build(b: *std.Build) void {\n${lines.join('\n')}\n}\n`)
}

function wired(source: Buffer, wanted: WireRequest): Buffer {
  const result = wire(source, wanted)
  if (result.status !== 'wired') throw new Error(JSON.stringify(result))
  return result.source
}

function expectValid(input: Buffer): void {
  for (const args of [['ast-check'], ['fmt', '--stdin', '--check']]) {
    const run = spawnSync(embeddedZig.exe, args, { input, env: { ...process.env, ZIG_LIB_DIR: embeddedZig.lib } })
    expect(run.status, `${args[0]}: ${run.stderr}\n${input}`).toBe(0)
  }
}

const OPTIONS = 'const target = b.standardTargetOptions(.{});\nconst optimize = b.standardOptimizeOption(.{});\n'
const FIELDS = '.root_source_file = b.path("a.zig"), .target = target, .optimize = optimize'
const MODULE = `b.createModule(.{ ${FIELDS} })`
const EXE = `${OPTIONS}const exe = b.addExecutable(.{ .name = "a", .root_module = ${MODULE} });\n\nb.installArtifact(exe);`
const C_LIBRARY: ExportedLibrary = { name: 'z', language: 'c', isPart: false, testedWith: [] }
const LAYOUTS = {
  executable: EXE,
  'shared module': `${OPTIONS}const mod = ${MODULE};\nb.installArtifact(b.addTest(.{ .root_module = mod }));`,
  'discarded module': `${OPTIONS}_ = b.addModule("é", .{ ${FIELDS} }); // ours`,
  'inline target':
    '_ = b.addModule("a", .{ .root_source_file = b.path("a.zig"), .target = b.standardTargetOptions(.{}) });',
  'unnamed test': `${OPTIONS}b.installArtifact(b.addTest(.{ .root_module = ${MODULE} }));`,
  'unnamed test on several lines': `${OPTIONS}b.installArtifact(b.addTest(.{ .root_module = b.createModule(.{
    ${FIELDS.replaceAll(', ', ',\n    ')},\n}) }));`,
  'early return and a loop': `${EXE}\nif (b.pkg_hash.len > 0) return;\nfor (0..2) |dep| {\n    _ = dep;
    const run = b.addRunArtifact(b.addTest(.{ .root_module = ${MODULE} }));\n    run.addArg("x");\n}`,
}

describe('wire', () => {
  it.each(Object.entries(LAYOUTS))('wires and unwires: %s', (name, body) => {
    const plain = script(body)
    const windows = Buffer.from(`\ufeff${plain.toString().replaceAll('\n', '\r\n')}`)
    const lazy = !name.startsWith('unnamed')
    const requests = [request('a-b'), request('a_b'), request('1");\n//é', { lazy })]
    const newer = wired(plain, request('newer', { lazy, hasDependencyLazy: true }))
    expect(unwire(newer, 'newer').source.toString()).toBe(plain.toString())
    expectValid(requests.reduce(wired, plain))
    expect(requests.reduce(wired, windows).toString()).not.toMatch(/[^\r]\n/)
    for (const source of [plain, windows]) {
      for (const order of ['012', '021', '102', '120', '201', '210']) {
        const keys = [...order].map((index) => requests[Number(index)]?.key ?? '')
        const restored = keys.reduce((text, key) => unwire(text, key).source, requests.reduce(wired, source))
        expect(restored.toString()).toBe(source.toString())
      }
    }
  })

  it('asks for a lazy package by dependencyLazy where Zig has it, beside the older form', () => {
    const older = wired(script(EXE), request('old', { lazy: true }))
    const source = wired(older, request('p', { lazy: true, hasDependencyLazy: true }))
    expectValid(source)
    expect(source.toString()).toMatch(/if \(b.dependencyLazy\("p", .*\n.*addImport\("p", .*\n {4}\} else \|_\| \{\}\n/)
    expect(wire(source, request('p', { lazy: true })).status).toBe('present')
    expect(unwire(source, 'p').source).toEqual(older)
  })

  it('imports a module under its own name, once', () => {
    const source = wired(script(EXE), request('libxev', {}, [{ name: 'xev' }]))
    expect(source.toString()).toContain(`
    const libxev_dep = b.dependency("libxev", .{ .target = target, .optimize = optimize });
    exe.root_module.addImport("xev", libxev_dep.module("xev"));\n`)
    expect(wire(source, request('libxev'))).toEqual({ status: 'present', missingOptions: [] })
    expect(wire(source, request('xev')).status).toBe('manual')
  })

  it.each<[WireRequest, string[]]>([
    [request('mine', { packageName: 'p' }, [{ name: 'extra' }, { name: 'p' }]), ['mine', 'extra']],
    [request('zmath', {}, [{ name: 'root' }]), ['zmath']],
    [request('p', {}, [{ name: 'p' }, { name: 'build_options' }, { name: 'e', rootFile: 'examples/e.zig' }]), ['p']],
    [request('p', {}, [{ name: 'p' }, { name: 'maybe', conditional: true }]), ['p']],
  ])('chooses modules: %#', (wanted, modules) => {
    expect(wire(script(EXE), wanted)).toMatchObject({ modules })
  })

  it.each(Object.entries(LAYOUTS))('links a library and takes it out again: %s', (_, body) => {
    const wanted = request('p')
    wanted.exports.libraries = [C_LIBRARY]
    const source = wired(script(body), wanted)
    expect(source.toString()).toContain('.linkLibrary(p_dep.artifact("z"));')
    expectValid(source)
    expect(unwire(source, 'p').source).toEqual(script(body))
  })

  it('puts the link and the required option into the lines to paste', () => {
    const wanted = request('p')
    wanted.exports.libraries = [C_LIBRARY]
    wanted.exports.requiredOptions = [{ name: 'a-b', type: 'bool', description: undefined, alternatives: [] }]
    expect(wire(script(''), wanted)).toMatchObject({
      lines: [
        'const p_dep = b.dependency("p", .{ .target = target, .optimize = optimize, .@"a-b" = true });',
        'exe.root_module.addImport("p", p_dep.module("p"));',
        'exe.root_module.linkLibrary(p_dep.artifact("z"));',
      ],
    })
  })

  it.each([
    ['.{}', ['x']],
    ['.{ .x = true }', []],
    ['.{ .y = true }', []],
    ['options()', []],
  ])('knows which options %s leaves out', (args, names) => {
    const wanted = request('p')
    wanted.exports.requiredOptions = [{ name: 'x', type: 'bool', description: undefined, alternatives: ['y'] }]
    const { missingOptions } = wire(script(`_ = b.dependency("p", ${args});`), wanted)
    expect(missingOptions.map(({ name }) => name)).toEqual(names)
  })

  it('gives a result for damaged input', () => {
    const source = wired(script(LAYOUTS['early return and a loop']), request('p'))
    for (let at = 0; at < source.length; at++) {
      const damaged = Buffer.concat([source.subarray(0, at), source.subarray(at + 3)])
      expect(wire(damaged, request('q')).status).toMatch(/wired|manual/)
      expect(unwire(damaged, 'p').source.length).toBeLessThanOrEqual(damaged.length)
    }
    expect(wire(Buffer.from('('.repeat(100_000)), request('p')).status).toBe('manual')
  })
})

describe('unwire', () => {
  const search = (linkage: string) => `const lib = for (p.builder.getInstallStep().dependencies.items) |step| {
    const install = step.cast(std.Build.Step.InstallArtifact) orelse continue;
    if (install.artifact.is${linkage}Library() and std.mem.eql(u8, install.artifact.name, "p")) break install.artifact;
} else unreachable;
exe.root_module.linkLibrary(lib);`

  it.each([
    'exe.root_module.addImport("p", b.dependency("p", .{}).module("p"));',
    'const args = .{ .target = target };\nconst m = b.dependency("p", args).module("p");\nexe.root_module.addImport("p", m);',
    'const p = b.dependency("p", .{\n    .target = target,\n});\nexe.linkLibrary(p.artifact("p"));',
    'if (b.lazyDependency("p", .{})) |p| exe.root_module.addImport("p", p.module("p"));',
    'const p = try b.dependencyLazy("p", .{});\nexe.linkLibrary(p.artifact("p"));',
    'const p = b.dependency("p", .{});\nexe.root_module.addIncludePath(p.path("include"));',
    'const p = b.dependency("p", .{});\np.module("p").addIncludePath(p.path("include"));',
    `const p = b.dependency("p", .{});\n${search('Static')}`,
    `if (b.lazyDependency("p", .{})) |p| {\n${search('Dynamic')}\n}`,
  ])('removes %s', (lines) => {
    expect(unwire(script(`${EXE}\n${lines}`), 'p')).toMatchObject({ source: script(EXE), leftoverLines: [] })
  })

  it.each([
    ['const p = b.dependency("p", .{});\nexe.addCSourceFile(.{ .file = p.path("x.c") });', [9, 10]],
    [`const p = b.dependency("p", .{});\n${search('Static').replace('continue', 'note()')}`, [9, 10]],
    ['if (b.lazyDependency("p", .{})) |p| {\n    exe.linkLibrary(p.artifact("p"));\n    exe.linkLibC();\n}', [9, 10]],
    ['const o = b.option(bool, "o", "");\nexe.linkLibrary(b.dependency("p", .{ .o = o }).artifact("p"));', [10]],
    ['if (b.dependencyLazy("p", .{})) |p| {\n    exe.linkLibrary(p.artifact("p"));\n} else |_| note();', [9, 10]],
    ['@import("p").setUp(exe);', [9]],
    ['const p = b.dependency("p", .{});\np.module("p").linkLibrary(exe);', [9, 10]],
  ])('leaves %s', (lines, leftoverLines) => {
    const source = script(`${EXE}\n${lines}`)
    expect(unwire(source, 'p')).toMatchObject({ source, leftoverLines: leftoverLines.map((number) => ({ number })) })
  })
})
