import fs from 'node:fs'
import path from 'node:path'
import { pipeline } from 'node:stream/promises'
import zlib from 'node:zlib'
import { type Entry, embeddedZig, type Files, library, type Server, tar } from '../e2e/support/index.js'

const FILES_PER_PACKAGE = 110
const BYTES_PER_PACKAGE = 900_000
const LEVELS = 4

/** Real source text: Zig's own library, with its C headers, in a fixed order. */
function sourceFiles() {
  const names = fs
    .readdirSync(embeddedZig.lib, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(zig|c|h|cpp)$/.test(name))
  return names.sort().map((name) => ({ name, size: fs.statSync(path.join(embeddedZig.lib, name)).size }))
}

/** Serves `count` packages in four levels, each needing two of the level below. Returns the root's entries. */
export function servePackages(server: Server, count: number) {
  const all = sourceFiles().filter(({ size }) => size < 200_000)
  const pools = [all.filter(({ size }) => size < 8000), all.filter(({ size }) => size >= 8000)].map((files) => ({
    files,
    next: 0,
  }))
  const totals = { files: 0, bytes: 0 }
  const width = count / LEVELS
  let below: [string, Entry][] = []
  for (let level = 0; level < LEVELS; level++) {
    below = Array.from({ length: width }, (_, index): [string, Entry] => {
      const files: Files = {}
      let bytes = 0
      for (let taken = 0; taken < FILES_PER_PACKAGE; taken++) {
        const pool = pools[bytes < (BYTES_PER_PACKAGE * (taken + 1)) / FILES_PER_PACKAGE ? 1 : 0]
        const { name, size } = pool.files[(pool.next++ * 7919) % pool.files.length]
        files[`src/d${taken % 8}/${taken}-${path.basename(name)}`] = fs.readFileSync(path.join(embeddedZig.lib, name))
        bytes += size
      }
      const name = `p${level}_${index}`
      const dependencies = Object.fromEntries(level === 0 ? [] : [below[index], below[(index + 1) % width]])
      const whole = library(name, { dependencies, files })
      totals.files += Object.keys(whole).length
      totals.bytes += bytes
      return [name, server.host(whole)]
    })
  }
  return { dependencies: Object.fromEntries(below), ...totals }
}

/** Writes a tar.gz that holds 1 GB: half in one file, and half in files of 1 MB. */
export async function writeHugeArchive(file: string) {
  const megabyte = Buffer.alloc(2 ** 20, fs.readFileSync(path.join(embeddedZig.lib, 'zig.h')))
  const header = (name: string, size: number) => {
    const block = tar([{ path: `huge/${name}` }]).subarray(0, 512)
    block.write(size.toString(8).padStart(11, '0'), 124)
    block.write('        ', 148)
    block.write(
      `${block
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    )
    return block
  }
  function* blocks() {
    yield header('large', 512 * megabyte.length)
    for (let index = 0; index < 512; index++) yield megabyte
    for (let index = 0; index < 512; index++) yield* [header(`small-${index}`, megabyte.length), megabyte]
    yield Buffer.alloc(1024)
  }
  await pipeline(blocks(), zlib.createGzip({ level: 1 }), fs.createWriteStream(file))
}
