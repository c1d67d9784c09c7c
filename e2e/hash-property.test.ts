import { execFile } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { promisify } from 'node:util'
import zlib from 'node:zlib'
import fc from 'fast-check'
import { afterAll, describe, expect, it } from 'vitest'
import { diskPath, writeArchive } from '../src/archive/index.js'
import { DEFAULT_LIMITS, removeTree } from '../src/core/index.js'
import { type PackageInput, packageEntries, Store } from '../src/store/index.js'
import { type TarEntry, tar, zip } from './support/archives.js'
import { embeddedZig } from './support/zig.js'

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-hash-'))
afterAll(() => removeTree(root))
const store = new Store(path.join(root, 'cache'), DEFAULT_LIMITS)

/** Names are bytes held as latin1. They are chosen to sort differently by byte, by UTF-16 unit and by folder. */
const utf8 = (text: string) => Buffer.from(text).toString('latin1')
const FOLDERS = ['src', 'src2', 'a', 'a b', utf8('日本'), 'd'.repeat(70)]
const ONLY_ON_LINUX = process.platform === 'linux' ? ['bad\xff', 'back\\slash', 'b'] : []
const LEAVES = ['a.b', 'a-b', 'B', 'src.zig', '.hidden', utf8('～'), utf8('😀'), 'n'.repeat(110), ...ONLY_ON_LINUX]
const LISTED = ['', '.', 'build.zig.zon', 'src', './src/', 'a//src', 'x/../a', '日本', 'a.b', 'B', '../a', '/src', '😀']

interface Generated {
  path: string
  content: Buffer
  target: string | undefined
}

/** Zig fails on an archive whose `.paths` keeps nothing. */
const ALWAYS_KEPT: Generated = { path: 'LICENSE', content: Buffer.from('text'), target: undefined }

const generatedFile: fc.Arbitrary<Generated> = fc.record({
  path: fc
    .tuple(fc.array(fc.constantFrom(...FOLDERS), { maxLength: 2 }), fc.constantFrom(...LEAVES))
    .map(([folders, leaf]) => [...folders, leaf].join('/')),
  content: fc
    .tuple(fc.constantFrom('', '#!', '\x7fELF'), fc.constantFrom(0, 1, 510, 512, 70_000), fc.nat(255))
    .map(([head, length, byte]) => Buffer.concat([Buffer.from(head), Buffer.alloc(length, byte)])),
  target: fc.constantFrom(
    ...Array(12).fill(undefined),
    ...(process.platform === 'win32' ? [] : ['a.b', '../B', './a//', 't'.repeat(120)]),
  ),
})

const generatedManifest: fc.Arbitrary<Generated> = fc
  .record({
    name: fc.constantFrom('a', 'Some_name2', 'n'.repeat(32)),
    version: fc.constantFrom('0.0.0', '1.2.3-rc-1.2+build.05', '1_0.0.0'),
    id: fc.integer({ min: 1, max: 0xfffffffe }),
    paths: fc.uniqueArray(fc.constantFrom(...LISTED), { minLength: 1, maxLength: 5 }),
  })
  .map(({ name, version, id, paths }) => {
    const fingerprint = (BigInt(zlib.crc32(name)) << 32n) | BigInt(id)
    const listed = [...paths, ALWAYS_KEPT.path].map((entry) => `"${entry}"`).join(', ')
    const text = `.{ .name = .${name}, .version = "${version}", .fingerprint = ${fingerprint}, .paths = .{ ${listed} } }`
    return { path: 'build.zig.zon', content: Buffer.from(text), target: undefined }
  })

const generatedPackage = fc
  .tuple(
    fc.uniqueArray(generatedFile, { minLength: 1, maxLength: 10, selector: (file) => file.path }),
    fc.option(generatedManifest, { freq: 3 }),
  )
  .map(([files, manifest]) => (manifest ? [...files, manifest, ALWAYS_KEPT] : files))

function archiveAt(file: string, bytes?: Buffer): PackageInput {
  if (bytes) fs.writeFileSync(file, bytes)
  return { kind: 'archive', file, label: file }
}

function asTarGz(base: string, files: Generated[], top: string): PackageInput {
  const entries = files.map(({ path, content, target }): TarEntry => {
    const name = Buffer.from(top + path, 'latin1')
    return target === undefined ? { path: name, content } : { path: name, type: 'symlink', target }
  })
  return archiveAt(`${base}.tar.gz`, zlib.gzipSync(tar(entries)))
}

function asZip(base: string, files: Generated[], top: string): PackageInput {
  const named = files.map((file) => [Buffer.from(file.path, 'latin1').toString(), file.content])
  return archiveAt(`${base}.zip`, zip(Object.fromEntries(named), top === 'pkg/' ? 'pkg' : ''))
}

function asFolder(folder: string, files: Generated[]): PackageInput {
  for (const { path: name, content, target } of files) {
    fs.mkdirSync(diskPath(folder, path.posix.dirname(name)), { recursive: true })
    if (target === undefined) fs.writeFileSync(diskPath(folder, name), content)
    else fs.symlinkSync(target, diskPath(folder, name))
  }
  return { kind: 'folder', folder, label: folder, working: false }
}

async function asRepacked(base: string, files: Generated[], top: string): Promise<PackageInput> {
  const { folder, index, hash } = await store.add(asTarGz(base, files, top))
  await writeArchive(`${base}.tgz`, packageEntries(folder, index), { root: hash, gzip: true })
  expect((await store.inspect(archiveAt(`${base}.tgz`))).hash).toBe(hash)
  return archiveAt(`${base}.tgz`)
}

async function zigFetch(project: string, input: PackageInput): Promise<string> {
  const cache = path.join(project, 'zig-cache')
  // Zig 0.16 wants a build.zig to fetch at all, and this folder to fetch a zip.
  fs.mkdirSync(path.join(cache, 'tmp'), { recursive: true })
  fs.writeFileSync(path.join(project, 'build.zig'), '')
  const env = { ...process.env, ZIG_LIB_DIR: embeddedZig.lib, ZIG_GLOBAL_CACHE_DIR: cache }
  const source = input.kind === 'archive' ? input.file : input.folder
  const { stdout } = await promisify(execFile)(embeddedZig.exe, ['fetch', source], { cwd: project, env })
  return stdout.trim()
}

describe('a generated package has the hash that `zig fetch` gives', () => {
  const forms = { 'a tar.gz': asTarGz, 'a zip': asZip, 'a folder': asFolder, 'an archive of ours': asRepacked }

  it.each(Object.entries(forms))('as %s', async (name, make) => {
    const tops = fc.constantFrom('pkg/', '', './', './pkg/')
    const property = fc.asyncProperty(generatedPackage, tops, async (files, top) => {
      const project = fs.mkdtempSync(path.join(root, 'run-'))
      const input = await make(path.join(project, 'package'), files, top)
      const [ours, zigs] = await Promise.all([store.add(input), zigFetch(project, input)])
      expect(ours.hash).toBe(zigs)
    })
    await fc.assert(property, { seed: name.length, numRuns: 25 })
  })
})
