import type { Files } from './archives.js'
import { library, type PackageOptions } from './packages.js'

/** A library whose build runs a program of its own, in the library's folder, before its module can be compiled. */
export function generating(name: string, options: PackageOptions = {}): Files {
  const files = library(name, options)
  const step = `    const root = b.createModule(.{ .root_source_file = b.path("gen.zig"), .target = b.graph.host });
    const run = b.addRunArtifact(b.addExecutable(.{ .name = "gen", .root_module = root }));
    run.setCwd(b.path(""));
    b.modules.get("${name}").?.addAnonymousImport("made", .{ .root_source_file = if (@import("builtin").zig_version.minor < 16) run.captureStdOut() else run.captureStdOut(.{}) });
}
`
  return {
    ...files,
    'build.zig': String(files['build.zig']).replace(/}\n$/, step),
    'gen.zig': 'pub fn main() void {}\n',
  }
}
