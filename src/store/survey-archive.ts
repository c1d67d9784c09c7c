import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { type ArchiveFormat, normalizePath, RATIO_FLOOR_BYTES, readArchive, Spool, sizeOf } from '../archive/index.js'
import type { Limits } from '../core/index.js'
import { parseHash } from './hash.js'
import { commonRoot } from './select.js'

/** What an archive has apart from the package in it. */
export interface ArchiveSurvey {
  /** Of the archive's own bytes, in hex. */
  sha256: string
  format: ArchiveFormat
  /** Whether one folder holds everything. */
  hasTopFolder: boolean
  /** The plain files that were asked for, by their path in the package, whether `.paths` keeps them or not. */
  files: Map<string, Buffer>
}

interface SurveyRequest {
  file: string
  label: string
  hash: string
  /** A free name, which the caller removes. */
  scratch: string
  limits: Limits
}

export async function surveyArchive(
  { file, label, hash, scratch, limits }: SurveyRequest,
  wants: (latin1Path: string) => boolean,
): Promise<ArchiveSurvey> {
  const spool = new Spool(label, limits, scratch)
  const ratioFloor = RATIO_FLOOR_BYTES + (parseHash(hash)?.size ?? 0)
  const format = await readArchive(file, spool, ratioFloor).finally(() => spool.endFile())
  const root = commonRoot(spool.entries)
  const files = new Map<string, Buffer>()
  for (const entry of spool.entries) {
    const path = normalizePath(entry.path)?.slice(root.length)
    if (entry.kind !== 'file' || !path || !wants(path) || sizeOf(entry.content) > limits.max_manifest_bytes) continue
    files.set(path, Buffer.isBuffer(entry.content) ? entry.content : fs.readFileSync(entry.content.file))
  }
  const digest = createHash('sha256')
  for await (const chunk of fs.createReadStream(file)) digest.update(chunk)
  return { sha256: digest.digest('hex'), format, hasTopFolder: root !== '', files }
}
