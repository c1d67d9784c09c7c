import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { ZpmError } from '../../core/index.js'

interface FileDigests {
  sha256: string
  blake2b: Buffer
}

export async function digestFile(file: string): Promise<FileDigests> {
  const [sha256, blake2b] = [createHash('sha256'), createHash('blake2b512')]
  for await (const chunk of fs.createReadStream(file, { highWaterMark: 2 ** 20 }) as AsyncIterable<Buffer>) {
    sha256.update(chunk)
    blake2b.update(chunk)
  }
  return { sha256: sha256.digest('hex'), blake2b: blake2b.digest() }
}

/** `witness` is who expects it, such as "the lockfile". */
export function checkDigest(actual: string, expected: string | undefined, witness: string): void {
  if (expected === undefined || expected.toLowerCase() === actual) return
  throw new ZpmError('HASH_MISMATCH', `Its SHA-256 is ${actual}, but ${witness} has ${expected}`)
}
