import fs from 'node:fs'
import path from 'node:path'
import { type ApiComparison, compareApis, readApi } from '../../src/api/index.js'
import { DEFAULT_LIMITS } from '../../src/core/index.js'
import { Store } from '../../src/store/index.js'
import type { CheckCompiler, CheckContext, CheckSubject } from '../../src/toolchain/index.js'

/** What the case shows, the code before and after, and its changes. A `!` marks one that breaks. */
export type ApiCase = [title: string, before: string, after: string, ...changes: string[]]

const GENERIC = (members: string, parameter = 'T') =>
  `pub fn List(comptime ${parameter}: type) type { return struct { first: ${parameter}, const Self = @This(); ${members} }; }`

/** The source alone tells these, and the compiler must agree. */
export const WRITTEN_CASES: ApiCase[] = [
  ['a lost pub', 'pub fn f() void {}', 'fn f() void {}', '! f: removed, or no longer public'],
  [
    'a name that only says it is gone',
    'pub const a = 1;',
    'pub const a = @compileError("gone");',
    '! a: removed, or no longer public',
  ],
  ['a new type', '', 'pub const S = struct { a: u8, pub fn f() void {} };', 'S: new name'],
  ['a new parameter', 'pub fn f() void {}', 'pub fn f(_: u8) void {}', '! f: changed signature'],
  ['a result that can fail', 'pub fn f() void {}', 'pub fn f() !void {}', '! f: changed signature'],
  [
    'a wider parameter',
    'pub fn f(_: []u8, _: u8) void {}',
    'pub fn f(_: []const u8, _: ?u8) void {}',
    'f: a parameter takes more',
  ],
  [
    'names of parameters, comments and layout',
    'pub fn f(a: u8) u8 { return a; }',
    '/// New.\npub fn f(\n b: u8, // why\n) u8 { return b + 1; }',
  ],
  [
    'a changed private alias',
    'const Id = u8; pub fn f(_: Id) void {}',
    'const Id = i8; pub fn f(_: Id) void {}',
    '! f: changed signature',
  ],
  [
    'a new private alias',
    'pub fn f(_: std.mem.Allocator) void {}',
    'const A = std.mem.Allocator; pub fn f(_: A) void {}',
  ],
  [
    'fields',
    'pub const S = struct { a: u8, b: u8 = 1, c: u8 = 1, d: u8 };',
    'pub const S = struct { a: u9, b: u8, c: u8 = 2, e: u8, f: u8 = 0 };',
    '! S.a: changed type',
    '! S.b: lost its default',
    'S.c: changed default',
    '! S.d: removed field',
    '! S.e: new field without a default',
    'S.f: new field with a default',
  ],
  [
    'the order of a packed struct',
    'pub const S = packed struct { a: u1, b: u1 };',
    'pub const S = packed struct { b: u1, a: u1 };',
    '! S: changed order of fields',
  ],
  ['a tag of an enum', 'pub const E = enum { a, b };', 'pub const E = enum { a, b, c };', '! E.c: new tag'],
  ['a tag of an open enum', 'pub const E = enum(u8) { a, _ };', 'pub const E = enum(u8) { a, b, _ };', 'E.b: new tag'],
  ['a tag of a union', 'pub const U = union(enum) { a };', 'pub const U = union(enum) { a, b: u8 };', '! U.b: new tag'],
  [
    'another kind of type',
    'pub const T = enum { a };',
    'pub const T = struct { a: u8 };',
    '! T: was enum, is now struct',
  ],
  [
    'an error set',
    'pub const E = error{ B, A }; pub fn f() E!void {}',
    'pub const E = error{ A, B } || error{C}; pub fn f() E!void {}',
    '! E: new error: C',
    '! f: new error: C',
  ],
  [
    'constants',
    'pub const a: u8 = 1; pub const v = "1.9";',
    'pub const a: u16 = 1; pub const v = "1.10";',
    '! a: changed type',
    'v: changed value',
  ],
  [
    'a type that was renamed behind its public name',
    'const A = struct { next: ?*A }; pub const T = A; pub fn f(_: A) void {}',
    'const B = struct { next: ?*B }; pub const T = B; pub fn f(_: T) void {}',
  ],
  [
    'a type whose file moved',
    'pub const T = @import("old.zig"); pub fn f(_: T) void {}',
    'pub const T = @import("in/new.zig"); pub fn f(_: T) void {}',
  ],
  [
    'two paths and a cycle',
    'pub const A = struct { pub const Me = A; pub fn f() void {} }; pub const B = A;',
    'pub const B = struct { pub const Me = B; }; pub const A = B;',
    '! A.f: removed, or no longer public',
  ],
  [
    'one public type for another',
    'pub const A = struct {}; pub const B = struct { b: u8 }; pub fn f(_: A) void {}',
    'pub const A = struct {}; pub const B = struct { b: u8 }; pub fn f(_: B) void {}',
    '! f: changed signature',
  ],
  [
    'a private type in a signature',
    'const Old = struct { a: u8 }; pub fn f(_: Old) void {}',
    'const New = struct { a: u8, b: u8 }; pub fn f(_: New) void {}',
    '! (Old).b: new field without a default',
  ],
  [
    'an anonymous type',
    'pub fn f(_: struct { a: u8 }) void {}',
    'pub fn f(_: struct { a: u8, b: u8 = 0 }) void {}',
    '(type in f).b: new field with a default',
  ],
  [
    'a re-export of std',
    'pub const mem = std.mem; pub const L = std.ArrayList(u8);',
    'pub const mem = @import("std").mem; pub const L = std.ArrayList(u8);',
  ],
  [
    'the inside of a generic type',
    GENERIC('pub fn add(_: *Self, _: T) void {} fn own() void {}'),
    GENERIC('pub fn add(_: *@This(), _: Item) void { {} }', 'Item'),
  ],
  [
    'a method of a generic type',
    GENERIC('pub fn add(_: *Self, _: T) void {}'),
    GENERIC('pub fn add(_: *Self, _: []T) void {}'),
    '! List.add: changed signature',
  ],
  [
    'the constants of a type function',
    'pub fn Box(comptime T: type) type { return struct { a: *T, b: *T }; }',
    'pub fn Box(comptime T: type) type { const P = *T; const Q = ?P; const S = struct { a: P, b: Q }; return S; }',
    '! Box.b: changed type',
  ],
  [
    'private types in fields',
    'const Own = struct {}; const Given = struct {}; pub const S = struct { own: *Own, given: ?Given };',
    'const Own = struct { a: u8 }; const Given = struct { a: u8 }; pub const S = struct { own: *Own, given: ?Given };',
    '! (Given).a: new field without a default',
    '(Own).a: new field of a type that only the package builds',
  ],
  [
    'errors that are merged with those of std',
    'const E = std.mem.Allocator.Error || error{A}; pub fn f() E!void {}',
    'const E = std.mem.Allocator.Error || error{ A, B }; pub fn f() E!void {}',
    '! f: new error: B',
  ],
]

export const COMPILED_CASES: ApiCase[] = [
  [
    'two instances of one type',
    `${GENERIC('pub fn add(_: T) void {}').slice(4)} pub const A = List(u8); pub const B = List(u9);`,
    `${GENERIC('pub fn add(_: T) void {}').slice(4)} pub const A = List(u8); pub const B = List(i9);`,
    '! B.add: changed signature',
    '! B.first: changed type',
  ],
  [
    'what a private type offers',
    'const P = struct { pub fn a(_: P) void {} pub fn b() void {} }; pub fn f(_: P) void {}',
    'const P = struct {}; pub fn f(_: P) void {}',
    '! (P).a: removed, or no longer public',
  ],
  [
    'an inferred error',
    'pub fn f(a: u8) !void { if (a > 0) return error.A; }',
    'pub fn f(a: u8) !void { return if (a > 0) error.A else error.B; }',
    '! f: new error: B',
  ],
  ['errors that are now written out', 'pub fn f() !void { return error.A; }', 'pub fn f() error{A}!void {}'],
  ['the inferred type of a constant', 'pub const a = 1;', 'pub const a = "1";', '! a: changed type'],
  ['a computed type', 'pub fn f(_: u8) void {}', 'pub fn f(_: @TypeOf(@as(u8, 0))) void {}'],
  [
    'a chosen namespace',
    'pub const N = if (true) struct { pub fn f() void {} } else void;',
    'pub const N = struct {};',
    '! N.f: removed, or no longer public',
  ],
  [
    'an instance that became a plain type',
    `${GENERIC('').slice(4)} pub const L = List(u8);`,
    'pub const L = struct { first: u8 };',
  ],
  [
    'a renamed type inside one of std',
    'const A = struct { a: u8 }; pub fn f(_: std.ArrayList(A)) void {}',
    'const B = struct { a: u8 }; pub fn f(_: std.ArrayList(B)) void {}',
  ],
  [
    'a function that does not compile',
    'pub fn f(_: std.Absent) void {}',
    'pub fn f(_: std.Absent, _: u8) void {}',
    '! f: changed signature',
  ],
]

export function apiContext(root: string): CheckContext {
  const cache_dir = path.join(root, 'cache')
  const store = new Store(cache_dir, DEFAULT_LIMITS)
  return { settings: { cache_dir }, env: { PATH: process.env.PATH }, reporter: { info: () => {} }, store }
}

/** A fetched package that exports lib.zig as `lib`. */
export function library(root: string, files: Record<string, string>, wiring = ''): CheckSubject {
  const folder = fs.mkdtempSync(path.join(root, 'package-'))
  const script = `const std = @import("std"); pub fn build(b: *std.Build) void {
    const lib = b.addModule("lib", .{ .root_source_file = b.path("lib.zig") }); ${wiring || '_ = lib;'} }`
  for (const [file, text] of Object.entries({ 'build.zig': script, ...files })) {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true })
    fs.writeFileSync(path.join(folder, file), text)
  }
  return { folder, hash: path.basename(folder), label: 'lib', dependencies: new Map() }
}

/** Puts each case into a file of one package, so that the compiler runs once for each side. */
export async function compareCases(root: string, cases: readonly ApiCase[], compiler?: CheckCompiler) {
  const moved = 'a: u8, pub fn get(_: @This()) void {}'
  const read = (side: 1 | 2) => {
    const files = cases.map((each, at) => [`c${at}.zig`, `const std = @import("std");\n${each[side]}`])
    const lib = cases.map((_, at) => `pub const c${at} = @import("c${at}.zig");`).join('\n')
    const subject = library(root, {
      ...Object.fromEntries(files),
      'lib.zig': lib,
      'old.zig': moved,
      'in/new.zig': moved,
    })
    return readApi(apiContext(root), subject, { compiler })
  }
  return compareApis(await read(1), await read(2))
}

export function changesOfCase({ changes }: ApiComparison, index: number): string[] {
  const own = new RegExp(`\\bc${index}[./]`)
  return changes
    .filter(({ path, aliases }) => [path, ...aliases].some((each) => own.test(each)))
    .map(({ path, breaking, reason }) => `${breaking ? '! ' : ''}${path.replace(own, '')}: ${reason}`)
}
