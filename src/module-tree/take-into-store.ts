import fs from 'node:fs'
import path from 'node:path'
import { removeTree, rename, ZpmError } from '../core/index.js'
import { putFiles, readRecord, undoing } from '../patches/index.js'
import type { Store, StoredPackage } from '../store/index.js'
import { renamedGitFiles, restoreGitFiles } from './git-files.js'
import { findOriginals } from './private-manifests.js'

/** Stores an unpacked package as it was published, without rewrites or a patch. Undefined if it does not have this hash. */
export async function takeInto(store: Store, folder: string, hash: string): Promise<StoredPackage | undefined> {
  const originals = findOriginals(folder, hash)
  const record = readRecord(folder, hash)
  const renamed = renamedGitFiles(folder, hash)
  const staging = originals.size + renamed.size > 0 || record ? store.stagingFolder() : undefined
  try {
    if (staging) fs.cpSync(folder, staging, { recursive: true, verbatimSymlinks: true })
    for (const [manifest, original] of originals) {
      rename(path.join(staging ?? folder, original), path.join(staging ?? folder, manifest))
    }
    if (staging) restoreGitFiles(staging, renamed)
    if (staging && record) putFiles(staging, undoing(record))
    return await store.add({ kind: 'folder', folder: staging ?? folder, label: hash, working: false }, hash)
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  } finally {
    if (staging) removeTree(staging)
  }
}
