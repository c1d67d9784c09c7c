//! An auto-import module. Once it is published, its set of names must never change.

pub const getFuncie = @import("foo.zig").getFuncie;
