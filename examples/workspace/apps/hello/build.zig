const std = @import("std");

pub fn build(b: *std.Build) void {
    const target = b.standardTargetOptions(.{});
    const module = b.createModule(.{ .root_source_file = b.path("main.zig"), .target = target });
    module.addImport("greeter", b.dependency("greeter", .{ .target = target }).module("greeter"));
    const exe = b.addExecutable(.{ .name = "hello", .root_module = module });
    b.installArtifact(exe);
    b.step("run", "Run the program").dependOn(&b.addRunArtifact(exe).step);
}
