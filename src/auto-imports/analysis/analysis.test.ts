import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { analyze } from './analyze.js'
import { astCheck, declareUntilQuiet } from './ast-check.test-support.js'
import { declarationName } from './names.js'
import type { Analysis } from './types.js'

const attempt = (source: string): Analysis | undefined => analyze(Buffer.from(source))
const parsed = (source: string): Analysis => attempt(source) ?? expect.fail('does not parse')
const missing = (source: string): string => [...parsed(source).undeclared.keys()].sort().join(' ')
const body = (statements: string): string => `fn f() void { ${statements} }`

/** Sources, each with its undeclared names. */
const CONSTRUCTS: [string, string][] = [
  ['const a = b; const b = c.d.e;', 'c'],
  ['const a = .{ .b = .c, .d = error.E, .e = "f", .g = \'h\' }; // i', ''],
  ['/// a\nconst E = error{\n/// b\nA, B } || F; const s =\n\\\\ c\n;', 'F'],
  ['const a = .{ u8, i7, c_int, true, null, undefined, anyopaque, @"u8", @"q", u8x };', 'q u8 u8x'],
  ['const @"a" = 1; const b = a; const c = @"\\x62";', ''],
  ['const S = struct { a: A align(b) = c, comptime d: u8 = 1 };', 'A b c'],
  ['const T = struct { A, []B, c.D };', 'A B c'],
  ['const E = enum(T) { a, b = c, _ }; const U = union(enum(V)) { d, e: F };', 'F T V c'],
  ['const E = enum(T) { a, const T = u8; };', ''],
  ['const P = packed struct(T) { a: u8, const T = u8; };', ''],
  ['const A = struct { const b = c; const c = 1; }; const O = opaque { const d = e; };', 'e'],
  ['const P = *align(a:b:c) addrspace(d) const volatile [*:e]allowzero [n:s][*c]?**T;', 'T a b c d e n s'],
  ['const F = fn (a: A, B, comptime c: type) callconv(cc) E!R;', 'A B E R cc'],
  ['extern "c" fn f(a: A, ...) R; export var v: T align(n) linksection(s) = 0;', 'A R T n s'],
  ['fn f(comptime T: type, a: T, b: anytype) @TypeOf(a, b) { return c; }', 'c'],
  ['test a {} test "b" {} test {} test f {} fn f() void {} comptime { _ = c; }', 'a c'],
  [body('const std = @import("std"); std.go(x[a..b :c], y.*.?, z[d..]);'), 'a b c d x y z'],
  [body('a: { if (b) break :a; } c: while (d) continue :c;'), 'b d'],
  [body('if (a) |*b| b.go() else |e| if (c) e.go() else d();'), 'a c d'],
  [body('while (a) |b| : (b.go()) {} else |e| e.go();'), 'a'],
  [body('inline for (a, 0.., b..c) |*d, i, j| { d.* = i + j; } else e();'), 'a b c e'],
  [body('s: switch (a) { b, c...d => |v| continue :s v, inline else => |v, t| e = v + t }'), 'a b c d e'],
  [body('const a, var b: B, c.d = e; b += a;'), 'B c e'],
  [body('defer a(); errdefer |e| b(e); comptime var i = 0; i += 1; nosuspend c();'), 'a b c'],
  [body('_ = a catch |e| b + e orelse return;'), 'a b'],
  [body('_ = asm volatile (s : [o] "=r" (-> T), [p] "=r" (v) : [i] "r" (x) : .{ .memory = m });'), 'T m s v x'],
  ['fn f(a: u8) type { return struct { const b = a + c; }; }', 'c'],
  ['fn f() if (a) B else C { return [_]D{ e, G{ .h = 1 } }; }', 'B C D G a e'],
  ['const a = async(await, usingnamespace);', 'async await usingnamespace'],
]

/** Sources in which `x` is undeclared, each with whether a top-level `x` would be an error. */
const CLASHES: [string, boolean][] = [
  [body('const x = 1; _ = x;'), true],
  [body('const x, _ = .{ 1, 2 }; _ = x;'), true],
  ['fn f(x: u8) u8 { return x; }', true],
  [body('if (null) |x| _ = x;'), true],
  [body('for ("") |x| _ = x;'), true],
  [body('f() catch |x| f(x);'), true],
  [body('switch (1) { else => |x| _ = x }'), true],
  ['fn f() !void { errdefer |x| f(x); try f(); }', false],
  ['x: u8,', true],
  ['const S = struct { const x = 1; const y = x; };', true],
  ['const S = struct { const T = struct { const y = x; }; const x = 1; };', true],
  ['const S = struct { fn x() void {} test x {} };', true],
  ['const S = struct { const x = 1; const y = S.x; };', false],
  ['const S = struct { x: u8 }; const E = enum { x };', false],
  ['const F = fn (x: u8) void;', false],
  ['extern fn f(x: u8) void;', false],
  [body('x: { break :x; }'), false],
]

describe('undeclared names', () => {
  it.each(CONSTRUCTS)('agree with Zig in %s', async (source, names) => {
    expect(missing(source)).toBe(names)
    const verdict = await declareUntilQuiet(source)
    expect(verdict.errors).toEqual([])
    expect(verdict.undeclared.join(' ')).toBe(names)
  })

  it.each([
    body('_ = x; const x = 1;'),
    body('const x = x;'),
    body('const x, const y = .{ 1, x }; _ = y;'),
    body('{ const x = 1; _ = x; } _ = x;'),
    body('if (null) |x| f(x) else f(x);'),
    body('while (null) |x| f(x) else f(x);'),
    body('_ = f() catch |x| x orelse x;'),
    body('switch (1) { 1 => |x| f(x), else => f(x) }'),
    'const F = fn (x: type, y: x) void;',
    'extern fn f(x: type, y: x) void;',
    'const a = x; const S = struct { const x = 1; };',
  ])('include one just out of scope in %s', async (source) => {
    expect(parsed(source).undeclared.get('x')).toHaveLength(1)
    expect((await astCheck(source)).undeclared).toEqual(['x'])
  })

  it('are located by byte', () => {
    expect([...parsed('\ufeff// é\r\nconst a = b + c + b;').undeclared]).toEqual([
      ['b', [20, 28]],
      ['c', [24]],
    ])
  })

  it('are found in the syntax of Zig 0.14', () => {
    expect(missing('pub usingnamespace a; const F = anyframe->T;')).toBe('T a')
    expect(missing(body('var r = async a(); _ = await r; suspend {} resume b;'))).toBe('a b')
    expect(missing(body('asm volatile ("" ::: "memory", "cc");'))).toBe('')
  })
})

describe('blocked names', () => {
  it.each(CLASHES)('agree with Zig in %s', async (clash, isBlocked) => {
    const source = `${clash}\nconst user = x;`
    const { undeclared, blocked } = parsed(source)
    expect([...undeclared.keys()]).toEqual(['x'])
    expect([...blocked.values()].map((offset) => source[offset])).toEqual(isBlocked ? ['x'] : [])
    expect((await astCheck(clash)).errors).toEqual([])
    expect((await astCheck(`${source}\nconst x = 1;`)).errors.length > 0).toBe(isBlocked)
  })

  it('leave out names that nothing lacks', () => {
    expect(parsed(body('const x = 1; _ = x;')).blocked.size).toBe(0)
  })
})

it('notices a last field without a comma', () => {
  const sources = ['a: u8', 'a: u8 = 1 // b', 'a: u8,', '', 'const S = struct { a: u8 };']
  expect(sources.map((source) => parsed(source).endsInOpenField)).toEqual([true, true, false, false, false])
})

it('lists top-level declarations', () => {
  const { declarations } = parsed(`
    pub const a = @import("x").b.@"c d"; var e = f.g; const Self = @This(); pub fn h() void {}
    const S = extern struct { pub const i = j; }; pub usingnamespace @import("y");`)
  const inner = { name: 'i', isPublic: true, kind: 'const', value: { kind: 'reference', path: ['j'] } }
  expect(declarations).toEqual([
    { name: 'a', isPublic: true, kind: 'const', value: { kind: 'import', target: 'x', members: ['b', 'c d'] } },
    { name: 'e', isPublic: false, kind: 'var', value: { kind: 'reference', path: ['f', 'g'] } },
    { name: 'Self', isPublic: false, kind: 'const', value: { kind: 'this' } },
    { name: 'h', isPublic: true, kind: 'fn', value: { kind: 'other' } },
    { name: 'S', isPublic: false, kind: 'const', value: { kind: 'container', declarations: [inner] } },
    { name: '', isPublic: true, kind: 'usingnamespace', value: { kind: 'import', target: 'y', members: [] } },
  ])
})

it.each(['u8', 'a.b()', 'a.?', '@import("x").f(1)', 'struct {}.a', '?struct {}', '@This().a'])(
  'makes nothing of the value %s',
  (value) => expect(parsed(`const v = ${value};`).declarations[0]?.value).toEqual({ kind: 'other' }),
)

it('quotes the names that need it', () => {
  for (const name of ['a', 'u8x', '_a']) expect(declarationName(name)).toBe(name)
  for (const name of ['fn', 'u8', 'null', '_', 'a b', '1a', 'async']) expect(declarationName(name)).toBe(`@"${name}"`)
})

describe('bad input', () => {
  it.each([
    'const a = 1',
    'const a = "b;',
    'fn f() void {',
    '}',
    'a: u8 const b = 1;',
    'a: u8, const b = 1; c: u8,',
    'const a = 1 < 2 < 3;',
    'const a = 1;\n/// b\n',
    body('if (true) f() f();'),
  ])('does not parse: %s', async (source) => {
    expect(attempt(source)).toBeUndefined()
    expect((await astCheck(source)).errors).not.toEqual([])
  })

  it.each(['(', '{', '.{', '[', 'f(', 'struct { a: ', 'struct { fn f() void { _ = ', 'if (a) ', 'fn () ', 'return '])(
    'is too deep with %s repeated',
    (opener) => expect(attempt(`const a = ${opener.repeat(50_000)}`)).toBeUndefined(),
  )

  it('does not mistake length for depth', () => {
    expect(missing(body(`${'if (a) {} else '.repeat(50_000)}{}`))).toBe('a')
    expect(missing(`const b = ${'a + '.repeat(50_000)}a;`)).toBe('a')
  })

  it('never throws on a mutated source', () => {
    const pieces = [...CONSTRUCTS, ...CLASHES].map(([source]) => source)
    const words = [...new Set(pieces.flatMap((source) => source.match(/\w+|\W/g) ?? []))]
    const insertion = fc.oneof(fc.constantFrom(...words), fc.string({ unit: 'binary', maxLength: 2 }))
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), insertion), { maxLength: 4 })
    const property = fc.property(fc.constantFrom(...pieces), edits, (original, changes) => {
      let source = original
      for (const [place, length, text] of changes) {
        const at = place % (source.length + 1)
        source = source.slice(0, at) + text + source.slice(at + length)
      }
      attempt(source)
    })
    fc.assert(property, { seed: 1, numRuns: 10_000 })
  })
})
