import fs from 'node:fs'
import { type ArchiveEntry, CHUNK_BYTES, diskPath } from '../archive/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import type { PackageIndex } from './types.js'

async function* streamFile(file: string | Buffer): AsyncGenerator<Buffer> {
  yield* fs.createReadStream(file, { highWaterMark: CHUNK_BYTES })
}

/** A package's files for `writeArchive`. An unlisted manifest is included, as the hash takes its name from it. */
export function* packageEntries(folder: string, index: PackageIndex): Iterable<ArchiveEntry> {
  if (index.unlistedManifest !== undefined) {
    const content = Buffer.from(index.unlistedManifest, 'base64')
    yield { path: Buffer.from(MANIFEST_FILE), kind: 'file', size: content.length, content }
  }
  for (const { path: name, target, size, executable } of index.files) {
    const path = Buffer.from(name, 'latin1')
    const file = diskPath(folder, name)
    if (target !== undefined) yield { path, kind: 'symlink', target: Buffer.from(target, 'latin1') }
    else
      yield {
        path,
        kind: 'file',
        size,
        executable,
        content: size > CHUNK_BYTES ? streamFile(file) : fs.readFileSync(file),
      }
  }
}
