pub fn getFuncie() []const u8 {
    return "foo";
}

pub const imports1_5 = @import("imports1_5.zig");
