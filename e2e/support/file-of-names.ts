import type { Folder, Sandbox } from './sandbox.js'

export const USES_TWICE = 'pub const four = twice(demo.two);\n'
export const EXPORT_LINE = 'pub const @"src/imports.zig" = @import("imports.zig"); // via src/imports.zig\n'

/** The template of `zpm init`, with a function in a file of names that only the library uses so far. */
export async function libraryWithNames(box: Sandbox): Promise<Folder> {
  await box.ok('init demo')
  const demo = box.folder('demo', {
    'src/imports.zig': 'pub fn twice(a: u8) u8 {\n    return 2 * a;\n}\n',
    'src/root.zig': 'pub const two = twice(1);\n',
    'src/main.zig': '',
  })
  await demo.ok('imports add src/imports.zig')
  return demo
}
