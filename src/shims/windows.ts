/** An editor on Windows cannot start a script, so there a shim is a small program, compiled when it is installed. */
import fs from 'node:fs'
import path from 'node:path'
import { ZpmError } from '../core/index.js'
import { formatString } from '../manifest/index.js'
import type { Context } from '../project/index.js'
import { withScratch } from '../sandbox/index.js'
import { launchOf, runCaptured, SHIM_MARK } from '../toolchain/index.js'
import launcher from './launcher.zig'
import { lostLine, SHIM_WORDS, type ShimName, type ShimTarget } from './model.js'

const wide = (text: string): string => `&[_:0]u16{${text.split('').map((unit) => unit.charCodeAt(0))}}`

/** The mark is part of a message, so that the compiler keeps it. */
const targetSource = (name: ShimName, { zpm, node }: ShimTarget): string => `
pub const zpm: [*:0]const u16 = ${wide(zpm)};
pub const node: ?[*:0]const u16 = ${node === undefined ? 'null' : wide(node)};
pub const words: [*:0]const u16 = ${wide(SHIM_WORDS[name].join(' '))};
pub const lost = ${formatString(`${lostLine(name)}\r\n(${SHIM_MARK})\r\n`)};
`

export async function shimExecutable(context: Context, name: ShimName, target: ShimTarget): Promise<Buffer> {
  const compiler = await (await context.compiler.settled()).obtain()
  return withScratch(context.settings.cache_dir, async (folder) => {
    fs.writeFileSync(path.join(folder, 'shim.zig'), launcher)
    fs.writeFileSync(path.join(folder, 'target.zig'), targetSource(name, target))
    const args = [
      ...['build-exe', 'shim.zig', '-target', `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-windows-gnu`],
      ...['-OReleaseSmall', '-fsingle-threaded', '-fno-compiler-rt', '--subsystem', 'console', '--color', 'off'],
      ...['--cache-dir', folder, '--global-cache-dir', folder],
    ]
    const { code, stderr } = await runCaptured(launchOf(compiler), args, folder, context.env)
    if (code === 0) return fs.readFileSync(path.join(folder, 'shim.exe'))
    throw new ZpmError('COMPILER_UNAVAILABLE', `Zig ${compiler.version} cannot compile the ${name} shim`, {
      details: stderr.trim().split(/\r?\n/, 5),
      hint: 'Name another, as in `zpm shim install --zig 0.16`',
    })
  })
}
