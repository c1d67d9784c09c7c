const std = @import("std");

pub fn build(b: *std.Build) void {
    _ = b.addModule("foo", .{ .root_source_file = b.path("foo.zig") });
}
