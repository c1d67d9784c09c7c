import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import zlib from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../core/index.js'
import { ObjectFile } from './objects.js'
import { unpack } from './pack.js'

/** The type and size of a blob of 32 MiB. */
const BLOB_HEADER = Buffer.from([0xb0, 0x80, 0x80, 0x80, 0x01])

function unpackEntries(entries: Buffer[]) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-pack-'))
  const objects = new ObjectFile(path.join(folder, 'objects'), 'sha1')
  onTestFinished(() => {
    objects.close()
    fs.rmSync(folder, { recursive: true })
  })
  const file = path.join(folder, 'pack')
  fs.writeFileSync(file, Buffer.concat([Buffer.from('PACK\0\0\0\x02\0\0\0'), Buffer.of(entries.length), ...entries]))
  return unpack(file, 'commits', objects, DEFAULT_LIMITS, new AbortController().signal)
}

test('a pack of compressed zeros is refused by its ratio', async () => {
  const zeros = Buffer.concat([BLOB_HEADER, zlib.deflateSync(Buffer.alloc(2 ** 25))])
  await expect(unpackEntries(Array(100).fill(zeros))).rejects.toThrow('max_compression_ratio')
}, 60_000)

test('an object that is shorter than its header says is damage', async () => {
  const short = Buffer.concat([BLOB_HEADER, zlib.deflateSync('short')])
  await expect(unpackEntries([short])).rejects.toThrow('damaged pack')
})
