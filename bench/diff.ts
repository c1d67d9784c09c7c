import fs from 'node:fs'
import { application, embeddedZig, type Files, machineWithTrials, Upstream } from '../e2e/support/index.js'
import { type Contestant, compare, race } from './timing.js'

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7)
const PARTS = Array.from({ length: 12 }, (_, index) => `part${index}`)

/** Twelve files of twenty methods, whose inferred errors take the compiler into `std`. */
function sourcesWith(parameter: string): Files {
  const method = (index: number) => `
    /// Adds a number to the text.
    pub fn add${index}(self: *Builder, gpa: std.mem.Allocator, digits: ${parameter}) !void {
        const number = try std.fmt.parseInt(u${index + 8}, digits, 10);
        try self.text.print(gpa, "{d}", .{number});
    }
`
  const methods = Array.from({ length: 20 }, (_, index) => method(index)).join('')
  const part = `const std = @import("std");\n\npub const Builder = struct {\n    text: std.ArrayList(u8) = .empty,\n${methods}};\n`
  return {
    'src/root.zig': PARTS.map((name) => `pub const ${name} = @import("${name}.zig");\n`).join(''),
    ...Object.fromEntries(PARTS.map((name) => [`src/${name}.zig`, part])),
  }
}

/** zpm's own probe, run by stock Zig on one revision and then on the other. Its answers are compile errors. */
function bareProbes(box: ReturnType<typeof machineWithTrials>, revisions: Files[]): Contestant {
  const own = ['root', ...PARTS].map((name) => `pub const ${name} = {};\npub const @"${name}." = {};\n`).join('')
  const prelude = 'const std = @import("std");\npub const panic = std.debug.no_panic;\n'
  const probe = `${prelude}${fs.readFileSync('src/api/probe.zig')}const root_name = "root";\nconst own = struct {\n${own}};\n`
  const folder = box.folder('bare', { 'probe.zig': probe })
  const commands = revisions.map((files, index) => {
    box.folder(`bare/${index}`, files)
    const modules = `--dep module -Mprobe=probe.zig -Mmodule=${index}/src/root.zig`
    return `"$0" build-obj -fno-emit-bin -lc --cache-dir .zig-cache ${modules} 2>&1 | grep -c 'errors.*add19'`
  })
  return {
    prepare: () => folder.remove('.zig-cache'),
    start: () =>
      folder.spawn('/bin/sh', ['-c', commands.join(' && '), embeddedZig.exe], { ZIG_LIB_DIR: embeddedZig.lib }),
  }
}

export async function benchDiff() {
  const box = machineWithTrials()
  const upstream = new Upstream(box)
  const revisions = [sourcesWith('[]const u8'), sourcesWith('[:0]const u8')]
  const [{ pin }] = revisions.map((files, minor) => upstream.commit({ tag: `v1.${minor}.0`, files }))
  const source = 'pub fn main() void {\n    _ = &@import("p").part0.Builder.add0;\n}\n'
  const app = box.folder('app', application({ dependencies: { p: pin }, source }))
  await app.ok('install')
  for (const command of ['diff p 1.1.0', 'diff p']) {
    const diff: Contestant = {
      prepare: () => box.remove('cache/check/api', 'cache/check/verdicts'),
      start: () => app.start(command),
    }
    console.log(
      `${command}, against the two bare probes: ${compare(await race(ROUNDS, diff, bareProbes(box, revisions)))}`,
    )
  }
  const { stderr } = await app.ok('diff p -v')
  console.log(
    `Compilers started by a repeat: ${stderr.split('\n').filter((line) => line.includes(embeddedZig.exe)).length}`,
  )
}
