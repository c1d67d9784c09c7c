import path from 'node:path'
import { readIfPresent } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import type { StoredPackage } from '../store/index.js'
import type { Context } from './context.js'
import { checkFileSize } from './root.js'

export function manifestOfFolder(folder: string, context: Context): Manifest | undefined {
  const file = path.join(folder, MANIFEST_FILE)
  checkFileSize(file, context.settings)
  const source = readIfPresent(file)
  return source && readManifest(source, file, context.settings)
}

/** Includes a manifest that `.paths` leaves out, which still gives the package its name. */
export function manifestOfStored(stored: StoredPackage, context: Context): Manifest | undefined {
  const { unlistedManifest } = stored.index
  const source =
    stored.manifest ?? (unlistedManifest === undefined ? undefined : Buffer.from(unlistedManifest, 'base64'))
  return source && readManifest(source, `${stored.hash}/${MANIFEST_FILE}`, context.settings)
}
