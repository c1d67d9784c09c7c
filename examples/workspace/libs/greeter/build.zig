const std = @import("std");

pub fn build(b: *std.Build) void {
    const module = b.addModule("greeter", .{
        .root_source_file = b.path("greeter.zig"),
        .target = b.standardTargetOptions(.{}),
    });
    const tests = b.addTest(.{ .root_module = module });
    b.step("test", "Run the tests").dependOn(&b.addRunArtifact(tests).step);
}
