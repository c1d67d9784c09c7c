// Tells what a module declares, as compile errors, which facts.ts reads. Nothing is emitted or run.
// zpm adds `own` and `root_name`. Each step is a function of its own, since an error ends the analysis of its function.
// Zig 0.17 turned the lists of `@typeInfo` into lists of names and of types, and both forms are read.
const module = @import("module");
const has_lists = @hasField(@TypeOf(@typeInfo(struct {}).@"struct"), "field_names");
const quota = 100_000_000;

export fn zpm_api() void {
    _ = &Members(module).tell;
}

fn Say(comptime text: []const u8) type {
    return struct {
        fn tell() void {
            @compileError("zpm-api\t" ++ text);
        }
    };
}

/// The root files of other modules often have the same name as this one's.
fn nameOf(comptime T: type) []const u8 {
    return @typeName(T) ++ if (T != module and std.mem.eql(u8, @typeName(T), root_name)) "'" else "";
}

/// Whether the package declares a type, as its name tells.
fn isOwn(comptime T: type) bool {
    @setEvalBranchQuota(quota);
    const name = nameOf(T);
    if (@hasDecl(own, name) or @hasDecl(own, name ++ ".")) return true;
    for (name, 0..) |char, at| {
        if ((char == '.' or char == '(' or char == '_') and @hasDecl(own, name[0..at] ++ ".")) return true;
        if (char == '(') break;
    }
    return false;
}

fn describe(comptime T: type) []const u8 {
    @setEvalBranchQuota(quota);
    const name = @typeName(T);
    return switch (@typeInfo(T)) {
        inline .pointer, .array, .optional => |info| name[0 .. name.len - @typeName(info.child).len] ++ describe(info.child),
        .error_union => |info| describe(info.error_set) ++ "!" ++ describe(info.payload),
        .error_set => |info| errors: {
            var text: []const u8 = "error{";
            for ((if (has_lists) info.error_names else info) orelse break :errors "anyerror") |each|
                text = text ++ (if (has_lists) each else each.name) ++ ",";
            break :errors text ++ "}";
        },
        .@"fn" => |info| describeParameters(info) ++ describe(info.return_type orelse void),
        .@"struct", .@"enum", .@"union", .@"opaque" => "«" ++ nameOf(T) ++ "»",
        else => name,
    };
}

fn describeParameters(comptime info: anytype) []const u8 {
    var text: []const u8 = "fn(";
    for (if (has_lists) info.param_types else info.params, 0..) |each, index| {
        const Parameter = if (has_lists) each else each.type;
        text = text ++ (if (index > 0) "," else "") ++ if (Parameter) |Known| describe(Known) else "anytype";
    }
    if (if (has_lists) info.attrs.varargs else info.is_var_args) text = text ++ ",...";
    return text ++ switch (if (has_lists) info.attrs.@"callconv" else info.calling_convention) {
        .auto, .@"inline" => ")",
        else => |convention| ")callconv(" ++ @tagName(convention) ++ ")",
    };
}

/// Opens each type of the package that is a part of `T`.
fn Parts(comptime T: type) type {
    return struct {
        fn tell() void {
            switch (@typeInfo(T)) {
                inline .pointer, .array, .optional => |info| _ = &Parts(info.child).tell,
                .error_union => |info| _ = &Parts(info.payload).tell,
                .@"fn" => |info| {
                    inline for (if (has_lists) info.param_types else info.params) |each|
                        _ = &Parts((if (has_lists) each else each.type) orelse void).tell;
                    _ = &Parts(info.return_type orelse void).tell;
                },
                .@"struct", .@"enum", .@"union", .@"opaque" => if (comptime isOwn(T)) {
                    _ = &Members(T).tell;
                },
                else => {},
            }
        }
    };
}

fn Members(comptime T: type) type {
    return struct {
        fn tell() void {
            @setEvalBranchQuota(quota);
            const kind = @tagName(@typeInfo(T));
            const info = @field(@typeInfo(T), kind);
            comptime var text: []const u8 = "members\t" ++ nameOf(T) ++ "\t" ++ kind;
            if (@typeInfo(T) == .@"enum" and (if (has_lists) info.mode == .nonexhaustive else !info.is_exhaustive))
                text = text ++ "\topen\t\t";
            if (@typeInfo(T) != .@"opaque") inline for (if (has_lists) info.field_names else info.fields, 0..) |field, index| {
                const name = if (has_lists) field else field.name;
                if (@typeInfo(T) == .@"enum") {
                    text = text ++ "\tfield\t" ++ name ++ "\t";
                } else {
                    const Field = if (has_lists) info.field_types[index] else field.type;
                    const has_default = @typeInfo(T) == .@"struct" and
                        (if (has_lists) info.field_attrs[index] else field).default_value_ptr != null;
                    text = text ++ (if (has_default) "\tdefault\t" else "\tfield\t") ++ name ++ "\t" ++ comptime describe(Field);
                    _ = &Parts(Field).tell;
                }
            };
            inline for (if (has_lists) info.decl_names else info.decls) |each| {
                const name = if (has_lists) each else each.name;
                text = text ++ "\tdeclaration\t" ++ name ++ "\t";
                _ = &Declaration(T, name).tell;
            }
            _ = &Say(text).tell;
        }
    };
}

fn Declaration(comptime Container: type, comptime name: []const u8) type {
    return struct {
        const at = "\t" ++ nameOf(Container) ++ "\t" ++ name ++ "\t";

        fn tell() void {
            @setEvalBranchQuota(quota);
            const T = @TypeOf(@field(Container, name));
            const info = @typeInfo(T);
            const Subject = if (T == type) @field(Container, name) else T;
            _ = &Parts(Subject).tell;
            if (info != .@"fn") {
                _ = &Say((if (T == type) "type" else "value") ++ at ++ describe(Subject)).tell;
            } else if (info.@"fn".is_generic or info.@"fn".return_type == type) {
                _ = &Say("generic" ++ at).tell;
            } else switch (@typeInfo(info.@"fn".return_type.?)) {
                // Inferring the errors takes the body, which may not compile.
                .error_union => |result| {
                    _ = &Say("fn" ++ at ++ describeParameters(info.@"fn") ++ "!" ++ describe(result.payload)).tell;
                    _ = &Errors(at, result.error_set).tell;
                },
                else => _ = &Say("fn" ++ at ++ describe(T)).tell,
            }
        }
    };
}

fn Errors(comptime at: []const u8, comptime Set: type) type {
    return struct {
        fn tell() void {
            _ = &Say("errors" ++ at ++ describe(Set)).tell;
        }
    };
}
