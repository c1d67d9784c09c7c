import { application, library, manifest } from '../support/packages.js'

const COMMIT = 'ab'.repeat(20)
const dependencies = {
  a: { url: 'https://example.invalid/a.tar.gz', hash: 'a-1.0.0-x', zpm: 'a@^1' },
  '@"b c"': { path: '../b', lazy: true },
}

export const MANIFESTS = [
  manifest('app'),
  manifest('app', { dependencies, fields: '.zpm = .{ .overrides = .{ .a = "a@1" }, .auto_imports = .{"std"} }' }),
  manifest('app', { dependencies, fields: '.minimum_zig_version = "0.16.0-dev.1+a"' }).replaceAll('\n', '\r\n'),
  '.{ .name = "old", .version = "0.1.0", .paths = .{""}, .dependencies = .{ .a = .{ .path = "a" } } } // end',
  String.raw`// head
.{
    .text = \\one
        \\two
    , // after
    .numbers = .{ 1, -0x1f, 0b1_0, 1.5e3, 0x1.8p1, -inf, nan, 'a', '\u{e9}' },
    .@"a\n" = .{ null, true, .tag, "\xff\t", .{} }
}`,
]

export const SOURCES = [
  `//! Doc
const std = @import("std");
pub const imports1_0 = struct { pub const f = impl.f; pub usingnamespace @import("b.zig"); };
pub const again = imports1_0;
const impl = struct {
    x: ?*align(4) const [3:0]u8 = null,
    pub inline fn f(comptime T: type, rest: anytype) error{A}!T {
        var a, const b = .{ 1, 'x' };
        outer: for (rest, 0..) |*item, i| while (a < i) : (a += 1) { if (item.*) |v| break :outer else |e| return e; };
        errdefer |e| log(e);
        _ = asm volatile ("nop" : [r] "=r" (-> u8) : [b] "r" (b));
        return sw: switch (a) { 0...3, 5 => |n| continue :sw n, inline else => g(.{ .k = a }) catch unreachable };
    }
};
const U = union(enum(u8)) { a: fn (u8) callconv(.c) void, b };
test "t" { try std.testing.expect(@"odd name"[0..1].len == 1); }

// zpm auto-imports
const g = @import("foo").imports1_0.g;
const @"odd name" = @import("a b").@"odd name";
`,
  'pub fn main() void {\r\n    g(mem);\r\n}\r\n\r\n// zpm auto-imports\r\nconst mem = @import("std").mem;\r\n',
]

export const BUILD_SCRIPTS = [
  String(application()['build.zig']),
  String(application({ dependencies: { a: {}, c: { lazy: true } } })['build.zig']),
  String(library('lib', { dependencies: { a: {} } })['build.zig']),
  `const std = @import("std");
const name = "li" ++ "b";
pub fn build(b: *std.Build) !void {
    const target = b.standardTargetOptions(.{});
    const optimize = b.standardOptimizeOption(.{});
    const a_dep = b.dependency("a", .{ .target = target, .optimize = optimize });
    const mod = helper(b, name);
    mod.addImport("a", a_dep.module("a"));
    inline for (.{ "x", "y" }) |each| _ = b.addModule(each, .{ .root_source_file = b.path(b.fmt("{s}.zig", .{each})) });
    b.installArtifact(b.addTest(.{ .root_module = b.createModule(.{
        .root_source_file = b.path("t.zig"),
        .imports = &.{.{ .name = "a", .module = a_dep.module("a") }},
    }) }));
    try b.modules.put(b.dupe("z"), mod);
    @import("more.zig").build(b);
}
fn helper(b: *std.Build, called: []const u8) *std.Build.Module {
    return b.addModule(called, .{ .root_source_file = b.path("src/root.zig") });
}
`,
]

const LOCKFILE = `.{
    .format = 1,
    .zig = .{ .version = "0.16.0", .sha256 = .{ .@"zig.tar.xz" = "${'0'.repeat(64)}" } },
    .dependencies = .{
        .a = "a-1",
        .v = .{ .package = "v-1", .spec = "v@^1", .source = "registry:v", .version = "1.1.0", .lazy = true },
    },
    .overrides = .{ .v = .{ .spec = "v@1", .package = "v-1", .registry = "v", .version = "1.1.0" } },
    .packages = .{
        .@"a-1" = .{ .url = "https://example.invalid/a.tar.gz", .dependencies = .{ .v = "v-1" } },
        .@"v-1" = .{ .registry = "v", .version = "1.1.0" },
    },
    .auto_imports = .{ .{ .entry = "std", .names = .{ "mem", "fs" } }, .{ .entry = "./a.zig" } },
}
`

export const LOCKFILES = [
  LOCKFILE,
  LOCKFILE.replace(/ +\.a = .*\n/, '<<<<<<< ours\n$&||||||| base\n=======\n.b = "v-1",\n>>>>>>> theirs\n'),
]

export const SPECS = [
  '@acme/log@>=1.2 <3 || 4.x',
  'github:owner/repo@^0.11',
  'gitlab:group/sub/repo#main',
  '../lib/p.tar.gz',
  'file:///srv/a%20b/p.zip?x#y',
  'C:\\srv\\p.zip',
  'git+ssh://git:word@example.invalid:22/a/b.git@1',
  `git+https://user:word@example.invalid/a/b?ref=refs/tags/v1.0.0#${COMMIT}`,
  'git+file:///srv/repo#refs/heads/main',
  'https://example.invalid/a/b/archive/refs/tags/v1.0.0.tar.gz?access_token=abc&sig=def',
  `https://example.invalid/g/p/-/archive/${COMMIT}/p-${COMMIT}.zip`,
  'https://codeload.github.com/a/b/tar.gz/refs/heads/main',
  'https://example.invalid/a/b/releases/download/v1.0.0/b-1.0.0.tar.xz',
]
