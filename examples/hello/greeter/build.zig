const std = @import("std");

pub fn build(b: *std.Build) void {
    const target = b.standardTargetOptions(.{});
    const optimize = b.standardOptimizeOption(.{});
    const module = b.addModule("greeter", .{ .root_source_file = b.path("greeter.zig"), .target = target });
    module.linkLibrary(b.dependency("shout", .{ .target = target, .optimize = optimize }).artifact("shout"));
}
