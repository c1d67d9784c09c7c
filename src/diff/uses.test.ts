import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { compareApis, readApi } from '../api/index.js'
import { referencesIn } from '../auto-imports/index.js'
import { SILENT_REPORTER } from '../core/index.js'
import type { CodeFile } from './project-code.js'
import { findUses } from './uses.js'

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-uses-'))
afterAll(() => fs.rmSync(scratch, { recursive: true }))

const LIBRARY = `
pub const Mode = enum { fast, slow };
pub const Options = struct { port: u16 = 80, mode: Mode = .fast };
pub const Client = struct {
    options: Options,
    const Self = @This();
    pub fn init(options: Options) !Self { return .{ .options = options }; }
    pub fn send(self: *Self, byte: u8) void { _ = .{ self, byte }; }
};
pub fn all() []Client { return &.{}; }
pub const util = struct {
    pub fn parse(text: []const u8) void { _ = text; }
};
pub const parse = util.parse;
`

function apiOf(source: string) {
  const folder = fs.mkdtempSync(path.join(scratch, 'lib-'))
  const build = 'pub fn build(b: *std.Build) void { _ = b.addModule("lib", .{ .root_source_file = b.path("r.zig") }); }'
  fs.writeFileSync(path.join(folder, 'build.zig'), `const std = @import("std");\n${build}`)
  fs.writeFileSync(path.join(folder, 'r.zig'), source)
  const store = { stagingFolder: () => scratch }
  const context = { settings: { cache_dir: scratch }, env: {}, reporter: SILENT_REPORTER, store }
  return readApi(context, { folder, hash: undefined, label: 'lib', dependencies: new Map() })
}

function codeFile(file: string, text: string): CodeFile {
  const source = Buffer.from(text)
  const references = referencesIn(source)
  expect(references).toBeDefined()
  return {
    file,
    source,
    references: () => references,
    isGenerated: () => false,
    imported: (target) => (target === 'lib' ? { module: 'lib' } : target === 'std' ? undefined : { file: target }),
    autoImport: () => undefined,
  }
}

/** Whether the last line of `code` is a use of what the edit changes. */
async function verdictOn(code: string, [from, to]: readonly [string, string]) {
  const apis = [await apiOf(LIBRARY), await apiOf(LIBRARY.replace(from, to))] as const
  const text = `const lib = @import("lib");\nconst std = @import("std");\n${code}`
  const files = [codeFile('main.zig', text), codeFile('names.zig', 'pub const C = @import("lib").Client;')]
  const { changes } = compareApis(...apis)
  expect(changes).not.toEqual([])
  const uses = findUses(files, apis, changes).used.flatMap((change) => change.uses)
  const use = uses.find(({ file, line }) => file === 'main.zig' && line === text.split('\n').length)
  return use ? (use.likely ? 'likely' : 'sure') : 'none'
}

const EDITS = {
  function: ['text: []const u8', 'text: []u8'],
  alias: ['pub const parse = util.parse;', ''],
  method: ['byte: u8', 'byte: u7'],
  field: ['port: u16 = 80,', ''],
  'new field': ['port: u16', 'host: u32, port: u16'],
  tag: ['fast, slow', 'fast'],
  'new tag': ['fast, slow', 'fast, slow, idle'],
} as const

test.each<[keyof typeof EDITS, string, string]>([
  ['function', 'sure', 'test { lib.util.parse(""); }'],
  ['function', 'sure', 'test { @import("lib").parse(""); }'],
  ['function', 'sure', 'const u = lib.util; const read = u.parse;\ntest { read(""); }'],
  ['function', 'none', 'const util = struct { fn parse() void {} };\ntest { util.parse(); }'],
  ['function', 'none', 'test { _ = "lib.parse"; } // lib.parse'],
  ['function', 'none', 'fn f(x: anytype) void { x.parse(); }'],
  ['function', 'none', 'const a = b; const b = a;\ntest { a.parse(); }'],
  ['alias', 'sure', 'test { lib.parse(""); }'],
  ['alias', 'none', 'test { lib.util.parse(""); }'],
  ['method', 'sure', 'test { var c = try lib.Client.init(.{});\nc.send(1); }'],
  ['method', 'sure', 'fn f(c: ?*lib.Client) void {\n(c.?).send(1); }'],
  ['method', 'sure', 'const App = struct { c: lib.Client,\nfn f(app: *@This()) void { app.c.send(1); } };'],
  ['method', 'sure', 'fn make() !lib.Client {}\ntest { (try make()).send(1); }'],
  ['method', 'sure', 'test { for (lib.all()) |*c| c.send(1); }'],
  ['method', 'sure', 'fn f(c: @import("names.zig").C) void { c.send(1); }'],
  ['method', 'likely', 'fn f(c: anytype) void { c.send(1); }'],
  ['method', 'likely', 'fn f(all: std.ArrayList(lib.Client)) void { all.items[0].send(1); }'],
  ['method', 'none', 'fn f(c: std.http.Client) void { c.send(1); }'],
  ['method', 'none', 'fn f(c: lib.Client) void { _ = c; }\nfn g(c: std.http.Client) void { c.send(1); }'],
  ['field', 'sure', 'fn f(c: lib.Client) u16 { return c.options.port; }'],
  ['field', 'sure', 'const o = lib.Options{\n.port = 1 };'],
  ['field', 'sure', 'const o: lib.Options = .{\n.port = 1 };'],
  ['field', 'likely', 'test { _ = lib.Client.init(.{ .port = 1 }); }'],
  ['new field', 'sure', 'const o = lib.Options{};'],
  ['new field', 'likely', 'test { _ = lib.Client.init(.{}); }'],
  ['new field', 'none', 'fn f(o: lib.Options) u16 { return o.port; }'],
  ['tag', 'sure', 'const m: lib.Mode = .slow;'],
  ['tag', 'likely', 'const o = lib.Options{ .mode = .slow };'],
  ['new tag', 'likely', 'fn f(o: lib.Options) void { switch (o.mode) {\n.fast, .slow => {} } }'],
])('a change of a %s has this use: %s, in %s', async (edit, verdict, code) => {
  expect(await verdictOn(code, EDITS[edit])).toBe(verdict)
})
