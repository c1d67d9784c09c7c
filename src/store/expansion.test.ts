import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import zlib from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { tar, tarGz, zip } from '../../e2e/support/archives.js'
import { readArchive, Spool } from '../archive/index.js'
import { DEFAULT_LIMITS, type Limits } from '../core/index.js'
import { hashFiles } from './hash.js'
import { workspace } from './workspace.test-support.js'

const MIB = 2 ** 20
const ZEROS = Buffer.alloc(MIB)
/** A mebibyte of zeros, which is also an empty tar. Each format allows such parts in a row. */
const PARTS = {
  gzip: zlib.gzipSync(ZEROS),
  xz: Buffer.from(
    '/Td6WFoAAATm1rRGAgAhARAAAACocI6G7///ANldAABv/f//o7f/Rz5IFXI5YVG4kijmo4YH+e7kHoLTL8U6PAFLsX7JiopNL6MN2X+m44wjEVPgWRjFdYrid/i2lH8MasDedElk4ulcU7IE2PdEDKtfDW1G6eXDdoi3llestk3haR1v+0uIEGxCy4g/XACP0E6vJiiUcR89jyThcJ6nI1/sKMuF0ZWYin4qkfIndfcZwAaYTZj92K/VkA/EJVP49ZE2MQWlsO5vwXBNRwzRkRGqrWAdus6xJxhcWYbpZlJYvul2rFnk5VsFCPnH2q38+1Iq9+SVJQAAAAAAwva6PqJwa2AAAfUBgIBAAHmXf0exxGf7AgAAAAAEWVo=',
    'base64',
  ),
  zstd: Buffer.from(`28b52ffd0038${'02001000'.repeat(7)}03001000`, 'hex'),
}
const repeated = (part: Buffer, count: number) => Buffer.concat(Array(count).fill(part))
const BOMBS = {
  gzip: () => repeated(PARTS.gzip, 8),
  xz: () => repeated(PARTS.xz, 8),
  zstd: () => repeated(PARTS.zstd, 8),
  zip: () => zip(Object.fromEntries(Array.from({ length: 8 }, (_, index) => [index, ZEROS]))),
}

function read(bytes: Buffer, floor: number, limits: Partial<Limits> = {}) {
  const { fresh } = workspace()
  const file = fresh()
  fs.writeFileSync(file, bytes)
  return readArchive(file, new Spool('it', { ...DEFAULT_LIMITS, ...limits }, fresh()), floor)
}

describe.each(Object.entries(BOMBS))('8 MiB of zeros as %s', (_, bomb) => {
  it('is refused for its ratio before half is unpacked', async () => {
    await expect(read(bomb(), MIB, { max_unpacked_bytes: 4 * MIB })).rejects.toThrow('max_compression_ratio')
  })

  it('passes below the floor, or with a higher ratio', async () => {
    await expect(read(bomb(), 8 * MIB)).resolves.toBeTypeOf('string')
    await expect(read(bomb(), MIB, { max_compression_ratio: 1e6 })).resolves.toBeTypeOf('string')
  })
})

it.each([tarGz, zip])('ordinary data passes above the floor: %#', async (pack) => {
  await expect(read(pack({ text: randomBytes(MIB / 4).toString('hex') }), 1)).resolves.toBeTypeOf('string')
})

describe('the size in a hash', () => {
  const hashOfSize = (size: number) => hashFiles([{ path: 'a', kind: 'file', size, digest: '00' }]).hash

  it('refuses a package over the limit before its archive is read', async () => {
    const { add } = workspace({ max_unpacked_bytes: MIB })
    await expect(add(Buffer.from('no archive'), hashOfSize(2 * MIB))).rejects.toThrow('max_unpacked_bytes')
  })

  it('raises the floor', async () => {
    const { add } = workspace()
    const archive = Buffer.concat([zlib.gzipSync(tar([{ path: 'a', content: 'hi' }])), repeated(PARTS.gzip, 520)])
    await expect(add(archive, hashOfSize(2))).rejects.toThrow('max_compression_ratio')
    await expect(add(archive, hashOfSize(20 * MIB))).rejects.toMatchObject({ code: 'HASH_MISMATCH' })
  })
})
