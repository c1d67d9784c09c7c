import { test } from 'vitest'
import { followGuide, readersMachine } from '../support/guides.js'
import { application, BEFORE_016, FOR_ANY_ZIG, ONLY_016, pipSandbox, Upstream } from '../support/index.js'

const MAIN = `const std = @import("std");

pub fn main() !void {
    try std.fs.File.stdout().writeAll("Built with Zig " ++ @import("builtin").zig_version_string ++ "\\n");
}
`

test('moving to a new Zig', async () => {
  const box = pipSandbox()
  await readersMachine(box)
  const [files, vec] = ['files', 'vec'].map((name) => new Upstream(box, name, 'example'))
  const dependencies = {
    files: files.commit({ tag: 'v1.0.0', source: BEFORE_016, day: '2026-01-12' }).pin,
    vec: vec.commit({ tag: 'v1.0.0', source: FOR_ANY_ZIG }).pin,
  }
  files.commit({
    tag: 'v2.0.0',
    version: '2.0.0',
    source: ONLY_016,
    day: '2026-05-03',
    fields: '.minimum_zig_version = "0.16.0"',
  })
  vec.commit({ tag: 'v1.1.0', version: '1.1.0', source: FOR_ANY_ZIG })
  await box
    .folder('home/app', application({ dependencies, source: MAIN, fields: '.minimum_zig_version = "0.15.1"' }))
    .ok('install')
  const platform = /(x86_64|aarch64)-(linux|macos)|py3-none-\S+(?=\.whl)/g
  await followGuide('new-zig.md', box, { elisions: [[platform, '…']] })
})
