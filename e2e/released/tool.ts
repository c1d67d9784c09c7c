import fs from 'node:fs'
import { type Files, type Folder, manifest } from '../support/index.js'

export const TOOL_HOME = 'home/.local/share/zpm/tools/hi'
export const BIN_FOLDER = 'home/.local/bin'
export const TOOL_REPOSITORY = 'github.com/acme/hi'

/** Installs a shell script as `hi` and `ho`. It prints its version, and a build option from a file beside it. */
export const toolSource = (version: string): Files => ({
  'build.zig.zon': manifest('hi', { version }),
  'hi.sh': `#!/bin/sh\necho ${version} "$(cat "$(dirname "$(readlink -f "$0")")/../share/word")"\n`,
  'build.zig': `const std = @import("std");

pub fn build(b: *std.Build) void {
    _ = b.standardOptimizeOption(.{});
    const word = b.addWriteFiles().add("word", b.option([]const u8, "word", "") orelse "plain");
    b.getInstallStep().dependOn(&b.addInstallFile(word, "share/word").step);
    for ([_][]const u8{ "hi", "ho" }) |name| b.getInstallStep().dependOn(&b.addInstallBinFile(b.path("hi.sh"), name).step);
}
`,
})

/** A tool's record and links hold absolute paths. This changes how those begin, and nothing else. */
export function moveTool(box: Folder, from: string, to: string) {
  const record = `${TOOL_HOME}/tool.json`
  box.write({ [record]: box.read(record).replaceAll(from, to) })
  for (const name of fs.readdirSync(box.path(BIN_FOLDER))) {
    const link = box.path(BIN_FOLDER, name)
    const target = fs.readlinkSync(link).replace(from, to)
    fs.unlinkSync(link)
    fs.symlinkSync(target, link)
  }
}
