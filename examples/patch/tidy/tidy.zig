const std = @import("std");

/// The line without the white space at its end.
pub fn line(text: []const u8) []const u8 {
    return std.mem.trimRight(u8, text, " \t\r\n");
}

test line {
    try std.testing.expectEqualStrings("a", line("a \n"));
}
