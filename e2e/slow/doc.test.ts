import fs from 'node:fs'
import { expect, test } from 'vitest'
import { application, library, manifest, Sandbox, serve } from '../support/index.js'

const SHAPES = `//! Shapes.
pub const Allocator = @import("std").mem.Allocator;
pub const Unit = @import("units").Unit;
pub const Box = @import("box.zig").Box;
pub const Crate = @import("box.zig").Crate;
pub const unpack = @import("box.zig").unpack;
const hidden = 1;

/// Reads a size. Slowly.
pub fn parse(text: []const u8) !u8 {
    return if (text.len == 0) error.Empty else hidden;
}
`
const BOX = `/// Holds one.
pub fn Box(comptime T: type) type {
    return struct {
        /// What it holds.
        item: T,

        /// Gives it back.
        pub fn open(self: @This()) T {
            return self.item;
        }
    };
}
pub const Crate = Box(u8);
pub const unpack = Crate.open;
`

async function withShapes() {
  const [box, server] = [new Sandbox({ ZPM_ZIG: '0.16.0' }), await serve()]
  const units = server.host(library('units', { source: 'pub const Unit = enum { inch, metre };\n' }))
  const files = { 'src/box.zig': BOX, 'README.md': '# Shapes\n\n\x1b[2JDraws.\n' }
  const shapes = server.host(library('shapes', { source: SHAPES, files, dependencies: { units } }))
  const app = box.folder('app', application({ dependencies: { shapes } }))
  await app.ok('install')
  await server.stop()
  return { box, app }
}

const declared = async (app, name) => (await app.json(['doc', name])).declarations[0]

test('doc shows the README as text and the public names, offline and without writing', async () => {
  const { app } = await withShapes()
  const before = app.snapshot()
  const { stdout } = await app.ok('doc shapes')
  expect(stdout).toContain('# Shapes\n\n\\x1b[2JDraws.\n\nModule shapes:\n    Shapes.\n')
  expect(stdout).toContain('    fn parse(text: []const u8) !u8\n        Reads a size.\n')
  expect(stdout).not.toContain('hidden')
  expect(app.snapshot()).toEqual(before)
})

test('doc follows a name through files, generic types, other packages and std', async () => {
  const { app } = await withShapes()
  const open = await declared(app, 'shapes.Box(u8).open')
  expect(open).toMatchObject({ signature: 'pub fn open(self: @This()) T', doc: 'Gives it back.', line: 8 })
  expect(await declared(app, 'shapes.unpack')).toMatchObject({ doc: 'Gives it back.' })
  expect(fs.readFileSync(open.file, 'utf8')).toBe(BOX)
  expect(await declared(app, 'shapes.Box.item')).toMatchObject({ kind: 'field', doc: 'What it holds.' })
  expect(await declared(app, 'shapes.Unit')).toMatchObject({
    name: 'units.Unit',
    fields: [{ name: 'inch' }, { name: 'metre' }],
  })
  expect(await declared(app, 'shapes.Allocator.dupe')).toMatchObject({ name: 'std.mem.Allocator.dupe', kind: 'fn' })
})

test('doc has the compiler tell an inferred error set, and suggests near names', async () => {
  const { app } = await withShapes()
  expect((await app.ok('doc shapes.parse')).stdout).toContain('Errors:\n    Empty\n')
  expect(await app.fails('doc shapes.open', 'NOT_FOUND')).toContain('Did you mean shapes.Box.open')
  expect(await app.fails('doc shaeps', 'DEPENDENCY_UNKNOWN')).toContain('Did you mean shapes?')
})

test('doc reads a linked folder in place of the package', async () => {
  const { box, app } = await withShapes()
  box.folder('shapes', library('shapes', { source: '/// New.\npub const draft = 1;\n' }))
  await app.ok('link ../shapes')
  expect(await declared(app, 'shapes.draft')).toMatchObject({ doc: 'New.' })
})

test('doc takes an import name, a module after a key, and a name in a C header', async () => {
  const box = new Sandbox()
  const module = (name) => `    _ = b.addModule("${name}", .{ .root_source_file = b.path("${name}.zig") });\n`
  box.folder('kit', {
    'build.zig.zon': manifest('kit'),
    'build.zig': `pub fn build(b: *@import("std").Build) void {\n${module('saw')}${module('drill')}}\n`,
    'saw.zig': 'pub const size = 1;\n',
    'drill.zig': 'pub const size = 2;\n',
    'include/conf.h': '#define hammer kit_hammer\n',
    'include/kit.h': '/* Hits. */\nint hammer(int nails);\n',
  })
  const app = box.folder('app', application({ dependencies: { kit: { path: '../kit' } } }))
  app.edit('build.zig', 'addImport("kit"', 'addImport("holes"')
  app.edit('build.zig', 'module("kit")', 'module("drill")')
  expect((await app.json('doc holes')).modules).toMatchObject([{ name: 'drill' }])
  expect(await declared(app, 'kit.saw.size')).toMatchObject({ signature: 'pub const size = 1' })
  expect(await declared(app, 'kit.hammer')).toMatchObject({ signature: 'int hammer(int nails);', doc: 'Hits.' })
})

test('doc reaches the methods of a generic type of std, outside a project', async () => {
  expect((await new Sandbox().ok('doc std.ArrayList.append')).stdout).toMatch(/array_list\.zig:\d+\n\npub fn append\(/)
})
