/** Library sources whose tests compile only with some releases of Zig. Each exports `answer`. */
const library = (body: string) => `const std = @import("std");

pub fn answer() u8 {
    ${body}
    return 42;
}

test answer {
    _ = answer();
}
`

export const FOR_ANY_ZIG = library('_ = std.mem.len(@as([*:0]const u8, ""));')
/** 0.16 moved the file system into `std.Io`. */
export const BEFORE_016 = library('_ = std.fs.cwd();')
/** 0.17 split a struct's `fields` into parallel lists. */
export const ONLY_016 = library('_ = std.Io.Dir.cwd();\n    _ = @typeInfo(struct { a: u8 }).@"struct".fields.len;')
export const FROM_017 = library('_ = @typeInfo(struct { a: u8 }).@"struct".field_names.len;')
