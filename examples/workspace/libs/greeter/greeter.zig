const std = @import("std");

pub fn greeting(comptime name: []const u8) []const u8 {
    return "Hello, " ++ name ++ "!";
}

test greeting {
    try std.testing.expectEqualStrings("Hello, Zig!", greeting("Zig"));
}
