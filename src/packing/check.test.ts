import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { formatFingerprint, newFingerprint } from '../manifest/index.js'
import type { PackageIndex } from '../store/index.js'
import { checkPacked } from './check.js'
import { PackedFiles } from './packed-files.js'

const MANIFEST = `.{ .name = .p, .version = "1.0.0", .fingerprint = ${formatFingerprint(newFingerprint('p'))}, .paths = .{""} }`
const build = (body: string) => `pub fn build(builder: *std.Build) void {\n${body}\n}\n`

const MODULE = '_ = builder.addModule("p", .{ .root_source_file = builder.path("src/a.zig") });'

function check(packed: Record<string, string>, leftOut: Record<string, string> = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-pack-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  const kept = { 'build.zig.zon': MANIFEST, ...packed }
  for (const [file, text] of Object.entries({ ...kept, ...leftOut })) {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true })
    fs.writeFileSync(path.join(folder, file), text)
  }
  const files = Object.keys(kept).map((file) => ({ path: file, kind: 'file' }))
  return checkPacked(new PackedFiles(folder, { files } as PackageIndex))
}

test('warns of a left-out path that a helper file uses', () => {
  const packed = {
    'build.zig': build('@import("make/c.zig").add(builder, "vendor/a.c");'),
    'make/c.zig': 'pub fn add(z: *std.Build, file: []const u8) void {\n_ = z.path(file);\n}',
  }
  expect(check(packed, { 'vendor/a.c': '' })).toEqual({
    problems: [],
    warnings: ['make/c.zig:2 uses vendor/a.c, which .paths leaves out'],
  })
})

test('reads the paths of an inner package from its own folder', () => {
  const packed = { 'build.zig': build(''), 'sub/build.zig': build('_ = builder.path("a.c");') }
  expect(check(packed, { 'sub/a.c': '' }).warnings).toEqual(['sub/build.zig:2 uses sub/a.c, which .paths leaves out'])
})

test.each([
  ['const name = "gen/x.zig"; m.addAnonymousImport(name, .{});', []],
  ['// m.addImport("x.zig", x);', ['src/a.zig:1 imports src/gen/x.zig, which does not exist']],
])('an import of a missing file, with %s', (body, problems) => {
  expect(
    check({ 'build.zig': build(`${MODULE}\n${body}`), 'src/a.zig': 'const x = @import("gen/x.zig");' }).problems,
  ).toEqual(problems)
})

test('a dead import is a fault only in a file that the build reaches', () => {
  const dead = 'const x = @import("gone.zig");'
  const sources = { 'src/a.zig': 'const b = @import("b.zig");', 'src/b.zig': dead, 'src/old.zig': dead }
  expect(check({ 'build.zig': build(MODULE), ...sources })).toEqual({
    problems: ['src/b.zig:1 imports src/gone.zig, which does not exist'],
    warnings: ['src/old.zig:1 imports src/gone.zig, which does not exist'],
  })
})

test('a dead import is only a warning where the root of a module is computed', () => {
  const script = build('_ = builder.addModule("p", .{ .root_source_file = builder.path(pick()) });')
  expect(check({ 'build.zig': script, 'src/a.zig': 'const x = @import("gone.zig");' })).toEqual({
    problems: [],
    warnings: ['src/a.zig:1 imports src/gone.zig, which does not exist'],
  })
})

test('a missing root is a fault only if the reader is certain of the module', () => {
  const lacks = 'The module p starts at src/a.zig, which does not exist'
  expect(check({ 'build.zig': build(MODULE) }).problems).toEqual([lacks])
  expect(check({ 'build.zig': build(`if (c) ${MODULE}`) })).toEqual({ problems: [], warnings: [lacks] })
})

test('says that a vendored mirror is packed', () => {
  const archives = { 'vendor/N-V-__8AAAIAAADFvZz1VDC5K9PH_eWuhXRwYumOdyxw1A8u.tar.gz': '', 'data/sample.tar.gz': '' }
  expect(check({ 'build.zig': build(''), ...archives })).toEqual({
    problems: [],
    warnings: [expect.stringContaining('the mirror vendor/, with 1 archive.')],
  })
})
