const std = @import("std");

extern fn shout(text: [*]u8, length: usize) void;

pub fn greet(buffer: []u8, name: []const u8) ![]const u8 {
    const greeting = try std.fmt.bufPrint(buffer, "Hello, {s}!", .{name});
    shout(greeting.ptr, greeting.len);
    return greeting;
}
