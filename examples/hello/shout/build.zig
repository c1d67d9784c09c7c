const std = @import("std");

pub fn build(b: *std.Build) void {
    const module = b.createModule(.{
        .target = b.standardTargetOptions(.{}),
        .optimize = b.standardOptimizeOption(.{}),
    });
    module.addCSourceFile(.{ .file = b.path("shout.c") });
    const library = b.addLibrary(.{ .name = "shout", .root_module = module });
    library.installHeader(b.path("shout.h"), "shout.h");
    b.installArtifact(library);
}
