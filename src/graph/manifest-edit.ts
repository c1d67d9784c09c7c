import path from 'node:path'
import type { Messages } from '../core/index.js'
import { type DependencyEntry, MANIFEST_FILE, setDependency } from '../manifest/index.js'

export interface Notice {
  level: keyof Messages
  message: string
}

/** A new value for one entry of the manifest in `folder`. */
export interface ManifestEdit {
  folder: string
  key: string
  entry: DependencyEntry
  /** What to tell the user when the edit is made. */
  notice?: Notice
}

export function applyEdit(manifest: Buffer, { folder, key, entry }: ManifestEdit): Buffer {
  return setDependency(manifest, key, entry, path.join(folder, MANIFEST_FILE))
}
