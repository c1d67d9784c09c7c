import { describe, expect, test } from 'vitest'
import { ModuleReader } from './namespace.js'

function deadEndOf(alias: string, others: Record<string, string>): string | undefined {
  const files: Record<string, string> = {
    'root.zig': 'pub const imports1_0 = @import("frozen.zig");',
    'frozen.zig': `pub const name = ${alias};`,
    ...others,
  }
  const read = (file: string) => (files[file] === undefined ? undefined : Buffer.from(files[file]))
  return new ModuleReader(read, 'root.zig', (target) => target === 'module.zig').deadEnd(['imports1_0', 'name'])
}

const F = '@import("a.zig").f'

describe('a public name', () => {
  test.each([
    ['a renamed function', F, 'pub fn g() void {}', 'a.zig has no f'],
    ['a function that is private now', F, 'fn f() void {}', 'f in a.zig is not pub'],
    ['a chain of aliases', F, 'pub const f = inner.g; const inner = struct {};', 'a.zig has no g'],
    ['a missing file', F, 'pub const f = @import("sub/b.zig").f;', 'there is no file sub/b.zig'],
    ['an undeclared name', F, 'pub const f = g;', 'a.zig has no g'],
    ['a @compileError', F, 'pub const f = @compileError("use g");', 'f in a.zig is a @compileError'],
  ])('leads nowhere through %s', (_, alias, source, why) => {
    expect(deadEndOf(alias, { 'a.zig': source })).toBe(why)
  })

  test.each([
    ['a function', 'pub fn f() void {}'],
    ['a private alias in the same file', 'pub const f = inner.g; const inner = struct { fn g() void {} };'],
    ['a tag of an enum', 'pub const f = Color.red; const Color = enum { red };'],
    ['a tag of a union', 'pub const f = Shape.dot; const Shape = union(enum) { dot };'],
    ['a field of a value', 'pub const f = origin.x; const origin: Point = .{ .x = 0 };'],
    ['a computed namespace', 'pub const f = list.g; const list = List(u8);'],
    ['another module', 'pub const f = @import("other").g;'],
    ['a module that is named like a file', 'pub const f = @import("module.zig").g;'],
    ['usingnamespace', 'pub usingnamespace @import("other");'],
    ['a file that does not parse', 'pub fn'],
    ['a circle', 'pub const f = g; const g = f;'],
  ])('is not called broken for %s', (_, source) => {
    expect(deadEndOf(F, { 'a.zig': source })).toBeUndefined()
  })
})
