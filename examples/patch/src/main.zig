const std = @import("std");
const tidy = @import("tidy");

pub fn main() void {
    std.debug.print("[{s}]\n", .{tidy.line("patched   ")});
}
