import fs from 'node:fs'
import { diskPath, type KeptEntry, readArchive, Spool } from '../archive/index.js'
import type { Limits } from '../core/index.js'
import { modesLike } from './link-files.js'
import { selectFromArchive } from './select.js'
import { describeEntry } from './unpack.js'
import { writePackage } from './write-package.js'

export interface ExtractRequest {
  file: string
  label: string
  limits: Limits
  /** On the same disk as `destination`. It is created if needed, and the caller removes it. */
  scratch: string
  destination: string
}

/** Under the same guards as a package. A single top folder is stripped, and `.paths` leaves nothing out. */
async function readEntries({ file, label, limits, scratch }: ExtractRequest): Promise<KeptEntry[]> {
  const spool = new Spool(label, limits, scratch)
  try {
    await readArchive(file, spool)
  } finally {
    spool.endFile()
  }
  return selectFromArchive(spool, limits, true).entries
}

/** Unpacks an archive, and hashes nothing. Every file is read-only and not executable. */
export async function extractArchive(request: ExtractRequest): Promise<void> {
  writePackage(request.destination, await readEntries(request), [], request.label)
}

/** As `extractArchive`, but the files get the modes that Zig would give them. */
export async function extractSources(request: ExtractRequest): Promise<void> {
  const { destination, label } = request
  const entries = await readEntries(request)
  const files = entries.map(describeEntry)
  writePackage(destination, entries, files, label)
  const modeOf = modesLike(destination)
  for (const { kind, path, executable } of files)
    if (kind === 'file') fs.chmodSync(diskPath(destination, path), modeOf(executable))
}
