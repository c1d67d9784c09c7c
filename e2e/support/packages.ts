import { createHash } from 'node:crypto'
import zlib from 'node:zlib'
import type { Files } from './archives.js'

export interface Entry {
  url?: string
  hash?: string
  path?: string
  lazy?: boolean
  zpm?: string
}

export interface PackageOptions {
  version?: string
  dependencies?: Record<string, Entry>
  paths?: string[]
  /** More fields for the manifest, as ZON text. */
  fields?: string
  /** The root source file. */
  source?: string
  module?: string
  id?: number
  files?: Files
}

export function manifest(name: string, options: PackageOptions = {}) {
  const { version = '1.0.0', dependencies = {}, paths = [''], fields, id = 1 } = options
  const fingerprint = (BigInt(zlib.crc32(name)) << 32n) | BigInt(id)
  const entries = Object.entries(dependencies).flatMap(([key, entry]) => [
    `        .${key} = .{`,
    ...(['url', 'hash', 'path', 'lazy', 'zpm'] as const)
      .filter((field) => entry[field] !== undefined)
      .map((field) => `            .${field} = ${JSON.stringify(entry[field])},`),
    '        },',
  ])
  return [
    '.{',
    `    .name = .${name},`,
    `    .version = "${version}",`,
    `    .fingerprint = 0x${fingerprint.toString(16)},`,
    ...(entries.length > 0 ? ['    .dependencies = .{', ...entries, '    },'] : ['    .dependencies = .{},']),
    `    .paths = .{${paths.length > 1 ? ' ' : ''}${paths.map((path) => JSON.stringify(path)).join(', ')}${paths.length > 1 ? ' ' : ''}},`,
    ...(fields ? [`    ${fields},`] : []),
    '}\n',
  ].join('\n')
}

/** Imports each dependency's module of the same name. A lazy one is asked for only under `-Dlazy`. */
function importLines(dependencies: Record<string, Entry> = {}, wantLazy: string) {
  return Object.entries(dependencies)
    .map(([key, { lazy }]) => {
      return lazy
        ? `    if (${wantLazy}) if (b.lazyDependency("${key}", .{})) |d| module.addImport("${key}", d.module("${key}"));\n`
        : `    module.addImport("${key}", b.dependency("${key}", .{}).module("${key}"));\n`
    })
    .join('')
}

export function library(name: string, options: PackageOptions = {}): Files {
  const imports = importLines(options.dependencies, 'true')
  return {
    'build.zig.zon': manifest(name, options),
    'build.zig': `const std = @import("std");

pub fn build(b: *std.Build) void {
    ${imports ? 'const module' : '_'} = b.addModule("${options.module ?? name}", .{ .root_source_file = b.path("src/root.zig") });
${imports}}
`,
    'src/root.zig': options.source ?? `pub const version = "${options.version ?? '1.0.0'}";\n`,
    ...options.files,
  }
}

/** A main file that prints one string expression to stderr. */
export function printing(expression: string) {
  return `const std = @import("std");\n\npub fn main() void {\n    std.debug.print("{s}\\n", .{${expression}});\n}\n`
}

/** A program with `run` and `test` steps, which builds on every supported Zig. */
export function application(options: PackageOptions = {}): Files {
  const lazy = Object.values(options.dependencies ?? {}).some((entry) => entry.lazy)
  return {
    'build.zig.zon': manifest('app', options),
    'build.zig': `const std = @import("std");

pub fn build(b: *std.Build) void {
    const module = b.createModule(.{ .root_source_file = b.path("src/main.zig"), .target = b.standardTargetOptions(.{}) });
${lazy ? '    const lazy = b.option(bool, "lazy", "") orelse false;\n' : ''}${importLines(options.dependencies, 'lazy')}    const exe = b.addExecutable(.{ .name = "app", .root_module = module });
    b.installArtifact(exe);
    b.step("run", "").dependOn(&b.addRunArtifact(exe).step);
    b.step("test", "").dependOn(&b.addRunArtifact(b.addTest(.{ .root_module = module })).step);
}
`,
    'src/main.zig': options.source ?? printing('"hello"'),
    ...options.files,
  }
}

function digestOf(files: Files) {
  const names = Object.keys(files).sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)))
  const digests = names.map((name) => createHash('sha256').update(`${name}\0\0`).update(files[name]).digest())
  return createHash('sha256').update(Buffer.concat(digests)).digest()
}

/** Zig's hash of files that `.paths` all keeps, worked out apart from zpm's own code. */
export function hashOf(files: Files) {
  const text = files['build.zig.zon']?.toString()
  const field = (pattern: RegExp) => text && pattern.exec(text)?.[1]
  const head = Buffer.alloc(8)
  head.writeUInt32LE(text ? Number(BigInt(field(/\.fingerprint = (\w+)/) ?? 0) & 0xffffffffn) : 0xffff)
  head.writeUInt32LE(
    Object.values(files).reduce((sum, content) => sum + Buffer.byteLength(content), 0),
    4,
  )
  const tail = Buffer.concat([head, digestOf(files).subarray(0, 25)]).toString('base64url')
  return `${field(/\.name = [."](\w+)/) ?? 'N'}-${field(/\.version = "(.*?)"/) ?? 'V'}-${tail}`
}

export function legacyHashOf(files: Files) {
  return `1220${digestOf(files).toString('hex')}`
}
