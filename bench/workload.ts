import fs from 'node:fs'
import path from 'node:path'
import { pipeline } from 'node:stream/promises'
import zlib from 'node:zlib'
import {
  type Entry,
  embeddedZig,
  type Files,
  type Folder,
  hashOf,
  inside,
  library,
  type Server,
  tar,
} from '../e2e/support/index.js'

const BYTES_PER_FILE = 900_000 / 110

export interface Shape {
  packages: number
  levels: number
  filesPerPackage: number
  /** How many come by git. The others are tarballs. */
  byGit: number
}

export const tarballs = (packages: number): Shape => ({ packages, levels: 4, filesPerPackage: 110, byGit: 0 })
export const GIT_GRAPH: Shape = { packages: 16, levels: 4, filesPerPackage: 110, byGit: 16 }
export const USUAL_PROJECT: Shape = { packages: 3, levels: 1, filesPerPackage: 30, byGit: 2 }

/** Real source text: Zig's own library, with its C headers, in a fixed order. */
function sourceFiles() {
  const names = fs
    .readdirSync(embeddedZig.lib, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(zig|c|h|cpp)$/.test(name))
  return names.sort().map((name) => ({ name, size: fs.statSync(path.join(embeddedZig.lib, name)).size }))
}

/** Serves packages in levels, each needing two of the level below. `served` gets the repositories. */
export function servePackages(server: Server, served: Folder, { packages, levels, filesPerPackage, byGit }: Shape) {
  const sources = sourceFiles().filter(({ size }) => size < 200_000)
  const pools = [sources.filter(({ size }) => size < 8000), sources.filter(({ size }) => size >= 8000)].map(
    (files) => ({
      files,
      next: 0,
    }),
  )
  const totals = { files: 0, bytes: 0 }
  const width = packages / levels
  const all: Record<string, Entry> = {}
  let below: [string, Entry][] = []
  for (let level = 0; level < levels; level++) {
    below = Array.from({ length: width }, (_, index): [string, Entry] => {
      const files: Files = {}
      let bytes = 0
      for (let taken = 0; taken < filesPerPackage; taken++) {
        const pool = pools[bytes < BYTES_PER_FILE * (taken + 1) ? 1 : 0]
        const { name, size } = pool.files[(pool.next++ * 7919) % pool.files.length]
        files[`src/d${taken % 8}/${taken}-${path.basename(name)}`] = fs.readFileSync(path.join(embeddedZig.lib, name))
        bytes += size
      }
      const name = `p${level}_${index}`
      const dependencies = Object.fromEntries(level === 0 ? [] : [below[index], below[(index + 1) % width]])
      const whole = library(name, { dependencies, files })
      totals.files += Object.keys(whole).length
      totals.bytes += bytes
      const hostByGit = (): Entry => {
        const repository = inside(served, name)
        const commit = repository.commit(whole, 'v1.0.0')
        // As on a forge, whose objects are packed.
        repository.git('gc', '--quiet')
        return { url: `git+${server.url}/${name}?ref=v1.0.0#${commit}`, hash: hashOf(whole) }
      }
      all[name] = level * width + index < byGit ? hostByGit() : server.host(whole)
      return [name, all[name]]
    })
  }
  return { dependencies: Object.fromEntries(below), all, ...totals }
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
