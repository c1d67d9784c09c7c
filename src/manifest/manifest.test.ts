import { expect, test } from 'vitest'
import { formatFingerprint, newFingerprint, packageNameFrom } from './identity.js'
import { checkFingerprint, type Manifest, readManifest } from './manifest.js'

const source = (fields: string): Buffer => Buffer.from(`.{ .name = .a, .version = "1.0.0",\n${fields} }`)
const read = (fields: string): Manifest => readManifest(source(fields), 'm')
const failing = (fields: object): Error => expect.objectContaining(fields)

test('reads every known field', () => {
  const manifest = read(`.fingerprint = 0xe8b7be4300000001, .minimum_zig_version = "0.16.0", .zpm = .{ .zig = "1" },
    .dependencies = .{ .@"x-y" = .{ .url = "u", .hash = "h", .lazy = true }, .z = .{ .zpm = "z@1" } }`)
  expect(manifest).toMatchObject({ fingerprint: 0xe8b7be4300000001n, minimumZigVersion: '0.16.0', nameIsString: false })
  expect(manifest.zpm).toEqual(new Map([['zig', '1']]))
  expect(manifest.paths).toBeUndefined()
  expect(manifest.dependencies.get('x-y')).toMatchObject({ url: 'u', hash: 'h', lazy: true, location: { line: 3 } })
  expect(manifest.dependencies.get('z')).toMatchObject({ spec: 'z@1', lazy: false })
})

test('reads old and unusual forms', () => {
  const old = readManifest(Buffer.from('T{ //\ttab\n.name = "a-b", .version = "1_0.0.0-x+y" }'), 'm')
  expect(old).toMatchObject({ name: 'a-b', nameIsString: true, version: '10.0.0-x+y' })
  const repeated = read(`.version = "2.0.0", .paths = .{"a"}, .paths = [_][]const u8{"b"},
    .dependencies = .{ .x = .{ .path = "x" } }, .dependencies = .{ .y = .{ .path = "y" } }`)
  expect(repeated).toMatchObject({ version: '2.0.0', paths: ['a', 'b'] })
  expect([...repeated.dependencies.keys()]).toEqual(['x', 'y'])
})

test.each([
  ...[
    '1 + 2',
    '"\\q"',
    '@import("x").y',
    '&.{ 1, 2 }',
    'f(1, 2)',
    'if (a) b else c',
    'a.?',
    'a.*',
    '-x',
    '[2]u8{ 1, 2 }',
  ],
  ...['struct { a: u8 = 1, }', 'b: { break :b 1; }', 'for (a, b) |x, y| z', 'switch (a) { 1, 2 => 3 }', 'undefined'],
  ...['.{ .a = 1, .a = 2 }', '[]align(1) u8', '[]u8', '*const fn (u8) void', 'error{ A, B }', 'a catch |e| .{}'],
])('passes over %s in an unknown field', (expression) => {
  expect(read(`.other = ${expression}, .paths = .{"a"}`).paths).toEqual(['a'])
})

test.each([
  ['.other = "a"\n.paths = .{}', 'Expected `,` after the value'],
  ['.paths = .{ "a"\n"b" }', 'Expected `,` after the value'],
  ['.dependencies = .{ .a-b = .{} }', 'A name with `-` needs quotes'],
  ['.other = 1 +', 'Expected a value, found `}`'],
])('explains the slip in %j', (fields, message) => {
  expect(() => read(fields)).toThrow(failing({ code: 'ZON_SYNTAX', message, location: failing({ line: 2 }) }))
})

test.each([
  ...['.name = .@"a-b"', '.version = "1.0"', '.version = "01.0.0"', '.version = "1.0.0-01"', '.version = \\\\1.0.0\n'],
  ...['.fingerprint = -1', '.paths = "a"', '.paths = .{1}', '.zpm = 1', '.dependencies = .{1}'],
  ...['.{}', '.{ .url = "u", .path = "p" }', '.{ .url = "u", .lazy = 1 }'].map((e) => `.dependencies = .{ .x = ${e} }`),
])('refuses %j', (fields) => {
  expect(() => read(fields)).toThrow(failing({ code: 'MANIFEST_INVALID', location: failing({ line: 2 }) }))
})

test('checks a fingerprint and offers one that fits', () => {
  const check = (value: string) => (): void => {
    checkFingerprint(source(`.fingerprint = ${value}`), read(`.fingerprint = ${value}`), 'm')
  }
  expect(check(formatFingerprint(newFingerprint('a')))).not.toThrow()
  for (const wrong of ['1', '0xe8b7be4300000000', '0xe8b7be43ffffffff']) {
    expect(check(wrong)).toThrow(failing({ code: 'FINGERPRINT_INVALID', hint: expect.stringContaining('0xe8b7be43') }))
  }
})

test('names a package after its folder', () => {
  const names = ['my-app', '3d é', 'test', '', 'x'.repeat(40)].map(packageNameFrom)
  expect(names).toEqual(['my_app', '_3d_', 'foo', 'foo', 'x'.repeat(32)])
})
