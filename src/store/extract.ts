import { readArchive, Spool } from '../archive/index.js'
import type { Limits } from '../core/index.js'
import { selectFromArchive } from './select.js'
import { writePackage } from './write-package.js'

export interface ExtractRequest {
  file: string
  label: string
  limits: Limits
  /** On the same disk as `destination`. It is created if needed, and the caller removes it. */
  scratch: string
  destination: string
}

/**
 * Unpacks an archive under the same guards as a package, but hashes nothing. A single top folder is stripped, and
 * every file is read-only and not executable.
 */
export async function extractArchive({ file, label, limits, scratch, destination }: ExtractRequest): Promise<void> {
  const spool = new Spool(label, limits, scratch)
  try {
    await readArchive(file, spool)
  } finally {
    spool.endFile()
  }
  writePackage(destination, selectFromArchive(spool, limits).entries, [], label)
}
