import fs from 'node:fs'
import path from 'node:path'
import zlib from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { paxRecord, type TarEntry, tar, tarGz, zip } from '../../e2e/support/archives.js'
import { listIfPresent, ZpmError } from '../core/index.js'
import { compareFolder } from './compare.js'
import { fitsWindows } from './names.js'
import { A_IS_HI, manifest, workspace } from './workspace.test-support.js'
import { writePackage } from './write-package.js'

const A: TarEntry = { path: 'pkg/a', content: 'hi' }
const pathsIn = (index: { files: { path: string }[] }) => index.files.map((file) => file.path)
const LONG = tarGz({ a: Array.from({ length: 3000 }, (_, at) => at).join() })

describe('formats', () => {
  it.each([
    ['empty', Buffer.alloc(0)],
    ['an HTML page', Buffer.from('\n<!DOCTYPE html><title>Sign in</title>')],
    ['not a tar, gzip', Buffer.from('{"message":"Not Found"}')],
    ['not a tar archive', zlib.gzipSync('plain text')],
    ['bzip2', Buffer.from('BZh91AY&SY')],
    ['truncated', LONG.subarray(0, 2000)],
    ['truncated', tar([A]).subarray(0, 513)],
    ['truncated', tar([A, A]).subarray(0, 1100)],
    ['truncated', zip({ a: 'hi' }).subarray(0, 60)],
    ['damaged', Buffer.concat([LONG.subarray(0, -8), Buffer.alloc(8)])],
    ['recorded checksum', Buffer.from(zip({ a: 'hi' }).toString('latin1').replace('hi', 'ho'), 'latin1')],
  ])('says "%s"', async (words, bytes) => {
    await expect(workspace().inspect(bytes)).rejects.toThrow(words)
  })

  it('needs no end marker, and ignores a name that looks like magic', async () => {
    const { inspect } = workspace()
    expect((await inspect(tar([A]).subarray(0, 1024))).hash).toBe(A_IS_HI)
    expect((await inspect(tar([{ ...A, path: 'PK\x03\x04/a' }]))).hash).toBe(A_IS_HI)
  })

  it('reads pax names as bytes', async () => {
    const pax: TarEntry = { path: 'pax', type: 'pax', content: Buffer.from('16 path=pkg/\xff\nb\n', 'latin1') }
    expect(pathsIn(await workspace().inspect(tar([pax, A])))).toEqual(['\xff\nb'])
  })

  it('strips a root only if it holds every entry', async () => {
    const { inspect } = workspace()
    expect(
      pathsIn(
        await inspect(
          tar([
            { path: './', type: 'directory' },
            { ...A, path: './pkg//a' },
          ]),
        ),
      ),
    ).toEqual(['a'])
    expect(pathsIn(await inspect(tar([A, { path: 'empty/', type: 'directory' }])))).toEqual(['pkg/a'])
  })

  it('gives a result or a coded error for any damage', async () => {
    const { inspect } = workspace()
    const files = { 'build.zig.zon': manifest(''), a: 'hi'.repeat(50) }
    const archives = fc.constantFrom(tarGz(files), zip(files), zlib.gunzipSync(tarGz(files)))
    const property = fc.asyncProperty(archives, fc.nat(), fc.nat(255), async (archive, at, byte) => {
      const damaged = Buffer.from(archive)
      damaged[at % damaged.length] = byte
      await inspect(damaged).catch((error) => expect(error).toBeInstanceOf(ZpmError))
    })
    await fc.assert(property, { seed: 2, numRuns: 400 })
  })
})

describe('refusals', () => {
  const CASES: [string, TarEntry[]][] = [
    ['not a path inside', [{ path: 'pkg/x/../../../evil' }]],
    ['not a path inside', [{ path: '/x/evil' }]],
    ['through the symlink x', [{ path: 'pkg/x', type: 'symlink', target: '..' }, { path: 'pkg/x/evil' }]],
    ['through the symlink x', [{ path: 'pkg/x/evil' }, { path: 'pkg/x', type: 'symlink', target: '..' }]],
    ['below the file x', [{ path: 'pkg/x' }, { path: 'pkg/x/y' }]],
    ['x in the archive appears twice', [{ path: 'pkg/x' }, { path: 'pkg/./x' }]],
    ['x in the archive is a character device', [{ path: 'pkg/x', type: 'device' }]],
    ['is a FIFO', [{ path: 'pkg/x', type: 'fifo' }]],
    ['hard link to ../outside', [{ path: 'pkg/x', type: 'hardlink', target: '../outside' }]],
    ['cannot hold', [{ path: `pkg/${'x'.repeat(300)}` }]],
  ]

  it.each(CASES)('says "%s" and stores nothing', async (words, entries) => {
    const { add, store, cache } = workspace()
    await expect(add(tar([A, ...entries]))).rejects.toThrow(words)
    expect(await store.list()).toEqual([])
    expect(listIfPresent(path.join(cache, 'store-v1/staging'))).toEqual([])
  })

  it.each(CASES)('ignores "%s" outside .paths', async (_, entries) => {
    const { index } = await workspace().add(tar([{ path: 'pkg/build.zig.zon', content: manifest('a') }, A, ...entries]))
    expect([pathsIn(index), index.warnings]).toEqual([['a'], []])
  })

  it('follows a linked manifest only within the package', async () => {
    const { add } = workspace()
    const link = (target: string): TarEntry => ({ path: 'build.zig.zon', type: 'symlink', target })
    const stored = await add(tar([link('real'), { path: 'real', content: manifest('') }]))
    expect(stored.manifest?.toString()).toBe(manifest(''))
    await expect(add(tar([link('../real')]))).rejects.toMatchObject({ code: 'ARCHIVE_UNSAFE' })
  })

  it.each(['max_archive_entries', 'max_unpacked_bytes', 'max_manifest_bytes'])('enforces %s', async (limit) => {
    const { store, archive, folder } = workspace({ [limit]: 1 })
    const files = { 'build.zig.zon': manifest(''), a: 'hi' }
    for (const input of [archive(tarGz(files)), archive(zip(files)), folder(files)]) {
      await expect(store.add(input)).rejects.toThrow(limit)
    }
  })
})

describe('names', () => {
  it.each([
    ['A.txt', 'a.txt'],
    ['\u00e9', 'e\u0301'],
    ['Src/a', 'src/b'],
  ])('warns of %s beside %s', async (first, second) => {
    const { warnings } = await workspace().inspect(tarGz({ [first]: '1', [second]: '2' }))
    expect(warnings).toEqual([expect.stringContaining('differ only by case or Unicode form')])
  })

  it('fails if the disk takes two names for one', () => {
    const entry = { kind: 'file', path: 'a', content: Buffer.alloc(0) } as const
    const write = () => writePackage(workspace().fresh(), [entry, entry], [], 'the archive')
    expect(write).toThrow(expect.objectContaining({ code: 'NAME_COLLISION' }))
  })

  it('knows what Windows cannot hold', () => {
    const names = ['a:b', '..\\x', 'src/aux.zig', 'a./b', '\xff', 'src/auxiliary.zig']
    expect(names.filter(fitsWindows)).toEqual(['src/auxiliary.zig'])
  })
})

describe('contents', () => {
  it.each([2, 17 * 2 ** 20])('copies a hard link to %i bytes, with a warning', async (size) => {
    const content = Buffer.alloc(size, '#!')
    const link: TarEntry = { path: 'pkg/b', type: 'hardlink', target: 'pkg/a' }
    const { folder, index } = await workspace().add(tar([{ ...A, content }, link]))
    expect(index.warnings).toEqual([expect.stringContaining('Plain Zig cannot fetch')])
    expect(fs.readFileSync(path.join(folder, 'b')).equals(content)).toBe(true)
    expect(compareFolder(folder, index)).toEqual([])
  })

  it('gives one hash whether or not contents fit in memory', async () => {
    const { store, archive, folder } = workspace()
    const files = { a: Buffer.alloc(9 * 2 ** 20, 'ab'), b: Buffer.alloc(9 * 2 ** 20, 'xyz'), c: 'small' }
    const { hash } = await store.inspect(folder(files))
    for (const input of [archive(zip(files)), archive(tarGz(files)), folder(files)]) {
      const stored = await store.add(input, hash)
      expect(compareFolder(stored.folder, stored.index)).toEqual([])
      await store.remove(hash)
    }
  })

  it.skipIf(process.platform === 'win32')('is read-only, and executable by content alone', async () => {
    const { folder } = await workspace().add(
      tar([
        { path: 'plain', mode: 0o4777 },
        { path: 'script', content: '#!/bin/sh' },
      ]),
    )
    expect(['plain', 'script'].map((name) => fs.statSync(path.join(folder, name)).mode & 0o7722)).toEqual([
      0o400, 0o500,
    ])
  })
})

describe('bounds on memory', () => {
  const longName = (name: string): TarEntry[] => [{ path: 'pax', type: 'pax', content: paxRecord('path', name) }, A]

  it('counts a long name as several entries', async () => {
    const archive = tar(longName(`pkg/${'n'.repeat(3000)}`))
    await expect(workspace({ max_archive_entries: 11 }).inspect(archive)).rejects.toThrow('The number of entries')
    expect((await workspace({ max_archive_entries: 12 }).inspect(archive)).files).toHaveLength(1)
  })

  it('counts the folders that a name implies', async () => {
    const archive = tar(longName(`pkg/${'d/'.repeat(50)}a`))
    await expect(workspace({ max_archive_entries: 49 }).inspect(archive)).rejects.toThrow('The number of folders')
    expect((await workspace({ max_archive_entries: 50 }).inspect(archive)).files).toHaveLength(1)
  })

  it('refuses a zstd window over 128 MiB, in any frame', async () => {
    const content = tar([A])
    const frame = (exponent: number): Buffer => {
      const head = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, (exponent - 10) << 3, 0, 0, 0])
      head.writeUIntLE((content.length << 3) | 1, 6, 3)
      return Buffer.concat([head, content])
    }
    expect((await workspace().inspect(frame(27))).hash).toBe(A_IS_HI)
    for (const frames of [[frame(28)], [frame(20), frame(30)]])
      await expect(workspace().inspect(Buffer.concat(frames))).rejects.toThrow('a zstd window')
  })
})
