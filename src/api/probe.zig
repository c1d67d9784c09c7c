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
        .error_set => |info| if (if (has_lists) info.error_names else info) |errors| "error{" ++ joined(struct {
            fn part(comptime index: usize) []const u8 {
                return (if (has_lists) errors[index] else errors[index].name) ++ ",";
            }
        }.part, 0, errors.len) ++ "}" else "anyerror",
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
        const kind = @tagName(@typeInfo(T));
        const info = @field(@typeInfo(T), kind);
        const is_enum = @typeInfo(T) == .@"enum";
        const fields = if (@typeInfo(T) == .@"opaque") .{} else if (has_lists) info.field_names else info.fields;
        const declarations = if (has_lists) info.decl_names else info.decls;

        fn tell() void {
            @setEvalBranchQuota(quota);
            const is_open = is_enum and (if (has_lists) info.mode == .nonexhaustive else !info.is_exhaustive);
            if (!is_enum) inline for (0..fields.len) |index| {
                _ = &Parts(Field(index)).tell;
            };
            inline for (declarations) |each| _ = &Declaration(T, if (has_lists) each else each.name).tell;
            const head = "members\t" ++ comptime nameOf(T) ++ "\t" ++ kind ++ if (is_open) "\topen\t\t" else "";
            _ = &Say(head ++ joined(field, 0, fields.len) ++ joined(declaration, 0, declarations.len)).tell;
        }

        fn Field(comptime index: usize) type {
            return if (has_lists) info.field_types[index] else fields[index].type;
        }

        fn field(comptime index: usize) []const u8 {
            const name = if (has_lists) fields[index] else fields[index].name;
            const has_default = @typeInfo(T) == .@"struct" and
                (if (has_lists) info.field_attrs else fields)[index].default_value_ptr != null;
            return (if (has_default) "\tdefault\t" else "\tfield\t") ++ name ++ "\t" ++ if (is_enum) "" else describe(Field(index));
        }

        fn declaration(comptime index: usize) []const u8 {
            return "\tdeclaration\t" ++ (if (has_lists) declarations[index] else declarations[index].name) ++ "\t";
        }
    };
}

/// By halves, since adding to a long text one part at a time takes the compiler seconds.
fn joined(comptime part: anytype, comptime from: usize, comptime to: usize) []const u8 {
    if (to - from < 2) return if (to == from) "" else part(from);
    return joined(part, from, (from + to) / 2) ++ joined(part, (from + to) / 2, to);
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
