const std = @import("std");

pub fn build(b: *std.Build) void {
    _ = b.addModule("tidy", .{ .root_source_file = b.path("tidy.zig") });
}
