pub fn main() void {
    const name = getFuncie();
    assert(name.len > 0);
    print("from {c}{s}\n", .{ toUpper(name[0]), name[1..] });
}

// zpm auto-imports
const assert = @import("std").debug.assert;
const getFuncie = @import("foo").imports1_5.getFuncie;
const print = @import("std").debug.print;
const toUpper = @import("std").ascii.toUpper;
