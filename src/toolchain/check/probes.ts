import path from 'node:path'
import { BUILD_FILE } from '../../build-script/index.js'
import { formatString } from '../../manifest/index.js'
import type { Module } from './modules.js'
import { hasFile, type Packages } from './packages.js'

/** One run of the compiler. */
export interface Probe {
  command: 'build-exe' | 'build-obj' | 'test'
  main: Module
  linksLibc: boolean
  /** For a probe that answers by errors: takes each message, and says whether it was an answer. Those are no findings. */
  takeAnswer?: (message: string) => boolean
}

/** The default panic handler prints stack traces, and takes longer to analyse than most packages. */
const PRELUDE = `const std = @import("std");
pub const panic = if (@hasDecl(std.debug, "no_panic")) std.debug.no_panic else std.builtin.default_panic;
`

export function generated(text: string, imports: Iterable<[string, Module]>, linksLibc: boolean): Probe {
  return { command: 'build-exe', main: { root: { text: PRELUDE + text }, imports: new Map(imports) }, linksLibc }
}

/** Every build.zig of the graph, with the table of dependencies that `std.Build` expects of a build runner. */
export function scriptProbe(packages: Packages): Probe {
  const { all } = packages
  const scripts = all.map((subject): Module | undefined =>
    hasFile(subject, BUILD_FILE)
      ? { root: { file: path.join(subject.folder, BUILD_FILE) }, imports: new Map() }
      : undefined,
  )
  const tables = all.map((subject, index) => {
    const entries = [...subject.dependencies].map(([key, dependency]) => {
      const script = scripts[all.indexOf(dependency)]
      if (script) scripts[index]?.imports.set(key, script)
      return `.{ ${formatString(key)}, "p${all.indexOf(dependency)}" }`
    })
    // Without an entry, the analysis would end at a `lazyImport` of a package that is not on this machine.
    for (const key of packages.scriptOf(subject).importedScripts()) {
      if (!subject.dependencies.has(key)) entries.push(`.{ ${formatString(key)}, "absent" }`)
    }
    return `[]const struct { []const u8, []const u8 } = &.{ ${entries.join(', ')} };`
  })
  const declarations = tables.map((table, index) => {
    const script = scripts[index] ? `pub const build_zig = @import("p${index}");` : ''
    return `pub const p${index} = struct { pub const build_root = ""; ${script} pub const deps: ${table} };`
  })
  const imports = scripts.flatMap((script, index): [string, Module][] => (script ? [[`p${index}`, script]] : []))
  const text = `pub const dependencies = struct {
    pub const packages = struct {
        pub const absent = struct { pub const available = false; };
        ${declarations.join('\n')}
    };
    pub const root_deps: ${tables[0]}
};
fn run(b: *std.Build, comptime script: type) anyerror!void {
    if (@hasDecl(script, "build")) return script.build(b);
}
pub fn main() void {
    var b: *std.Build = undefined;
    _ = &b;
    ${imports.map(([name]) => `run(b, @import("${name}")) catch {};`).join('\n')}
}
`
  return generated(text, imports, false)
}

export function testsProbe(module: Module): Probe {
  return { command: 'test', main: module, linksLibc: true }
}

export function executableProbe(module: Module): Probe {
  return { command: 'build-exe', main: module, linksLibc: true }
}

function overModules(modules: readonly Module[], helpers: string, use: (module: string) => string): Probe {
  const imports = modules.map((module, index): [string, Module] => [`m${index}`, module])
  const uses = imports.map(([name]) => use(`@import("${name}")`))
  return generated(`${helpers}pub fn main() void { ${uses.join(' ')} }\n`, imports, true)
}

/** Finds only what breaks every importer: errors of syntax and of names, and those in `comptime` blocks. */
export function importProbe(modules: readonly Module[]): Probe {
  return overModules(modules, '', (module) => `_ = ${module};`)
}

const MAX_DEPTH = 3
const MAX_DECLARATIONS = 1500
const MAX_PARAMETERS = 6

const CALLS = Array.from({ length: MAX_PARAMETERS }, (_, last) => {
  const args = Array.from({ length: last + 1 }, (_, index) => `Guess(parameter(info, ${index}), T).value`)
  return `${last + 1} => function(${args.join(', ')}),`
})

/**
 * Each declaration gets a function of its own, since an error ends the analysis of the function that it is in.
 * Zig 0.17 turned the lists of `@typeInfo` into lists of names and of types, and both forms are read.
 */
const VISITOR = `const Record = struct { value: u32 = 0 };
fn visit(comptime Container: type, comptime depth: u8) void {
    @setEvalBranchQuota(1_000_000);
    if (depth > ${MAX_DEPTH} or Container == std) return;
    const info = switch (@typeInfo(Container)) {
        inline .@"struct", .@"enum", .@"union", .@"opaque" => |container| container,
        else => return,
    };
    const has_names = @hasField(@TypeOf(info), "decl_names");
    const declarations = if (has_names) info.decl_names else info.decls;
    if (declarations.len > ${MAX_DECLARATIONS}) return;
    inline for (declarations) |each| _ = &Declaration(Container, if (has_names) each else each.name, depth).analyse;
}
fn Declaration(comptime Container: type, comptime name: []const u8, comptime depth: u8) type {
    return struct {
        fn analyse() void {
            const Type = @TypeOf(@field(Container, name));
            if (Type == type) return visit(@field(Container, name), depth + 1);
            if (@typeInfo(Type) != .@"fn") return;
            _ = &@field(Container, name);
            if (!guesses) return;
            _ = &Call(@field(Container, name), u32, depth).analyse;
            _ = &Call(@field(Container, name), Record, depth).analyse;
        }
    };
}
fn parameter(comptime info: anytype, comptime index: usize) ?type {
    return if (@hasField(@TypeOf(info), "params")) info.params[index].type else info.param_types[index];
}
fn Guess(comptime Parameter: ?type, comptime T: type) type {
    return struct {
        const value = if (Parameter == type) T else undefined;
    };
}
fn Call(comptime function: anytype, comptime T: type, comptime depth: u8) type {
    return struct {
        fn analyse() void {
            const info = @typeInfo(@TypeOf(function)).@"fn";
            const count = if (@hasField(@TypeOf(info), "params")) info.params.len else info.param_types.len;
            if (!info.is_generic and info.return_type != type) return;
            const result = switch (count) {
                ${CALLS.join('\n')}
                else => return,
            };
            if (@TypeOf(result) == type) visit(result, depth + 1) else _ = &result;
        }
    };
}
`

/** Every public function. With `guesses`, a generic one is called with guessed arguments, so many of its errors mean nothing. */
export function functionsProbe(modules: readonly Module[], { guesses = true } = {}): Probe {
  return overModules(modules, `const guesses = ${guesses};\n${VISITOR}`, (module) => `visit(${module}, 0);`)
}
