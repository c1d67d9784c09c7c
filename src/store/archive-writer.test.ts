import fs from 'node:fs'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { tarGz } from '../../e2e/support/archives.js'
import { type ArchiveEntry, writeArchive } from '../archive/archive-writer.js'
import { packageEntries } from './package-entries.js'
import { manifest, workspace } from './workspace.test-support.js'

describe('writeArchive', () => {
  it('keeps any name and target byte for byte', async () => {
    const { store, fresh } = workspace()
    const byte = fc.oneof(fc.constant('x'), fc.integer({ min: 0x30, max: 0xff }).map(String.fromCharCode))
    const name = fc.string({ unit: fc.oneof(fc.constant('y'.repeat(24)), byte), minLength: 1, maxLength: 30 })
    const property = fc.asyncProperty(name, name, fc.boolean(), async (path, target, gzip) => {
      const file = fresh()
      const entry: ArchiveEntry = {
        kind: 'symlink',
        path: Buffer.from(path, 'latin1'),
        target: Buffer.from(target, 'latin1'),
      }
      await writeArchive(file, [entry], { root: 'pkg', gzip })
      expect((await store.inspect({ kind: 'archive', file, label: file })).files).toMatchObject([{ path, target }])
    })
    await fc.assert(property, { seed: 3 })
  })

  it('repacks a package reproducibly, with its unlisted manifest', async () => {
    const { add, fresh, inspect } = workspace()
    const stored = await add(
      tarGz({ 'build.zig.zon': manifest('src'), 'src/big': Buffer.alloc(700_000, 'abc'), 'src/a': '' }),
    )
    const pack = async () => {
      const file = fresh()
      await writeArchive(file, packageEntries(stored.folder, stored.index), { root: stored.hash, gzip: true })
      return fs.readFileSync(file)
    }
    const bytes = await pack()
    expect(await pack()).toEqual(bytes)
    expect(bytes.toString('hex', 0, 10)).toBe('1f8b08000000000000ff')
    expect(await inspect(bytes)).toEqual(stored.index)
  })

  it('leaves nothing behind if a file has changed size', async () => {
    const { root, fresh } = workspace()
    const entry: ArchiveEntry = { kind: 'file', path: Buffer.from('a'), size: 3, content: Buffer.from('hi') }
    await expect(writeArchive(fresh(), [entry], { root: 'pkg', gzip: true })).rejects.toThrow('changed while')
    expect(fs.readdirSync(root)).toEqual([])
  })
})
