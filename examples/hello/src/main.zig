const std = @import("std");
const greeter = @import("greeter");

pub fn main() !void {
    var buffer: [64]u8 = undefined;
    std.debug.print("{s}\n", .{try greeter.greet(&buffer, "Zig and C")});
}
