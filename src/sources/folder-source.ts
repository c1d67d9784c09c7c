import path from 'node:path'
import { checkFileSize, type Limits, readIfPresent } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import type { FolderPackage, Source } from './source.js'

export function manifestOfFolder(folder: string, limits: Limits): Manifest | undefined {
  const file = path.join(folder, MANIFEST_FILE)
  checkFileSize(file, limits)
  const bytes = readIfPresent(file)
  return bytes && readManifest(bytes, file, limits)
}

/** A folder of the user's. Nothing is copied or hashed. */
export function folderSource(folder: string, limits: Limits): Source<FolderPackage> {
  return {
    kind: 'folder',
    id: folder,
    name: path.basename(folder),
    spec: folder,
    releases: async () => [],
    fetch: async () => ({ kind: 'folder', folder, manifest: manifestOfFolder(folder, limits) }),
  }
}
