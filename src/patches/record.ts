import path from 'node:path'
import { readIfPresent, unlessFault } from '../core/index.js'
import type { Contents } from './model.js'

/** A patched folder holds this file, so it shows by itself whether it was edited, and still proves the published hash. */
export const RECORD_FILE = '.zpm-patch.json'

export interface PatchRecord {
  /** The published package's hash, in both of its forms. */
  hashes: string[]
  /** The hash of the patched files, without the record, in the `1220` form. */
  patched: string
  /** Each changed file as it was published, in base64, or null if the patch added it. */
  originals: [path: string, content: string | null][]
}

export function recordBytes(record: PatchRecord): Buffer {
  return Buffer.from(JSON.stringify(record))
}

function isRecord(value: unknown): value is PatchRecord {
  const { hashes, patched, originals } = (value ?? {}) as Partial<PatchRecord>
  const isOriginal = (item: unknown): boolean =>
    Array.isArray(item) && typeof item[0] === 'string' && (item[1] === null || typeof item[1] === 'string')
  return Array.isArray(hashes) && typeof patched === 'string' && Array.isArray(originals) && originals.every(isOriginal)
}

/** Undefined unless `folder` is a patched copy of the package with this hash. */
export function readRecord(folder: string, hash: string): PatchRecord | undefined {
  const text = unlessFault(['EISDIR', 'ELOOP'], () => readIfPresent(path.join(folder, RECORD_FILE)))?.toString()
  try {
    const record: unknown = text && JSON.parse(text)
    return isRecord(record) && record.hashes.includes(hash) ? record : undefined
  } catch {
    return undefined
  }
}

/** The changes that turn the patched folder back into the published package. */
export function undoing({ originals }: PatchRecord): Contents {
  const files = originals.map(
    ([name, content]) => [name, content === null ? undefined : Buffer.from(content, 'base64')] as const,
  )
  return new Map([...files, [RECORD_FILE, undefined]])
}
