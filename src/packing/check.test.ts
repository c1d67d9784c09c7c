import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { formatFingerprint, newFingerprint } from '../manifest/index.js'
import { checkPacked } from './check.js'

const MANIFEST = `.{ .name = .p, .version = "1.0.0", .fingerprint = ${formatFingerprint(newFingerprint('p'))}, .paths = .{""} }`
const build = (body: string) => `pub fn build(builder: *std.Build) void {\n${body}\n}\n`

function check(packed: Record<string, string>, leftOut: Record<string, string> = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-pack-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  const kept = { 'build.zig.zon': MANIFEST, ...packed }
  for (const [file, text] of Object.entries({ ...kept, ...leftOut })) {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true })
    fs.writeFileSync(path.join(folder, file), text)
  }
  const files = Object.keys(kept).map((file) => ({ path: file, kind: 'file' }))
  return checkPacked(folder, { files } as Parameters<typeof checkPacked>[1])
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
  expect(check({ 'build.zig': build(body), 'src/a.zig': 'const x = @import("gen/x.zig");' }).problems).toEqual(problems)
})
