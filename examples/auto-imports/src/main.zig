pub fn main() void {
    debug.print("from {s}\n", .{getFuncie()});
}

// zpm auto-imports
const debug = @import("std").debug;
const getFuncie = @import("foo").imports1_5.getFuncie;
