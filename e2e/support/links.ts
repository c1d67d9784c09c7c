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

/** Starts `cat` in two folders of the package `vec`, on a file of the cache, the project and the package. Copies the package too. */
export const VISITING_SCRIPT = `const std = @import("std");
pub fn build(b: *std.Build) void {
    const vec = b.dependency("vec", .{});
    const made = b.addWriteFiles().add("made.txt", "made ");
    for ([_][]const u8{ "", "src" }, [_][]const u8{ "top", "src" }) |folder, name| {
        const run = b.addSystemCommand(&.{"cat"});
        run.setCwd(vec.path(folder));
        for ([_]std.Build.LazyPath{ made, b.path("own.txt"), vec.path("top.txt") }) |file| run.addFileArg(file);
        const printed = if (@import("builtin").zig_version.minor < 16) run.captureStdOut() else run.captureStdOut(.{});
        b.getInstallStep().dependOn(&b.addInstallFile(printed, name).step);
    }
    b.installDirectory(.{ .source_dir = vec.path(""), .install_dir = .prefix, .install_subdir = "copy" });
}
`
