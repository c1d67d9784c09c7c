import { expect, test } from 'vitest'
import { importedModules } from './imported-modules.js'

test.each([
  'm.addImport("x", b.dependency("k", .{ .a = f(1) }).module("mod"));',
  'const d = b.dependency("k", .{}); m.addImport("x", d.module("mod"));',
  'const mod = b.dependency("k", .{}).module("mod"); _ = .{ .imports = &.{.{ .name = "x", .module = mod }} };',
  'const d = b.dependency("k", .{}); _ = .{ .module = d.module("mod"), .name = "x" };',
  'if (b.lazyDependency("other", .{})) |d| _ = d; if (b.lazyDependency("k", .{})) |d| m.addImport("x", d.module("mod"));',
])('finds the import in %s', (source) => {
  expect(importedModules(Buffer.from(source))).toEqual([{ key: 'k', module: 'mod', importName: 'x' }])
})
