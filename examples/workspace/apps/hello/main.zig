const std = @import("std");
const greeter = @import("greeter");

pub fn main() void {
    std.debug.print("{s}\n", .{greeter.greeting("workspace")});
}
