import fs from 'node:fs'
import { type Content, normalizePath, parentOf, sizeOf } from '../archive/index.js'
import { type Limits, limitExceeded, ZpmError } from '../core/index.js'
import { MANIFEST_FILE, readManifest } from '../manifest/index.js'
import type { Identity } from './hash.js'
import { type PathFilter, pathFilter } from './path-filter.js'

/** What a package's manifest, or the lack of one, decides about its hash. */
export interface PackageRules {
  filter: PathFilter
  identity?: Identity
  manifest?: Buffer
}

export function readRules(content: Content | undefined, label: string, limits: Limits): PackageRules {
  if (content === undefined) return { filter: pathFilter(undefined) }
  const fileLabel = `${MANIFEST_FILE} in ${label}`
  if (sizeOf(content) > limits.max_manifest_bytes) {
    throw limitExceeded(limits, 'max_manifest_bytes', `The size of ${fileLabel}`)
  }
  const manifest = Buffer.isBuffer(content) ? content : fs.readFileSync(content.file)
  const { name, version, fingerprint, paths } = readManifest(manifest, fileLabel, limits)
  const id = Number((fingerprint ?? 0n) & 0xffffffffn)
  return { filter: pathFilter(paths), identity: { name, version, id }, manifest }
}

const MAX_LINK_HOPS = 40

/** The entry that holds the manifest's bytes. Zig follows a symlink here; we do too, but only within the package. */
export function findManifest<T extends { kind: string; target?: string }>(
  lookUp: (latin1Path: string) => T | undefined,
  label: string,
): T | undefined {
  let path: string | undefined = MANIFEST_FILE
  for (let hops = 0; path !== undefined && hops < MAX_LINK_HOPS; hops++) {
    const entry = lookUp(path)
    if (entry?.kind !== 'symlink') return entry
    const target = entry.target ?? ''
    path = target.startsWith('/') ? undefined : normalizePath(`./${parentOf(path)}/${target}`)
  }
  throw new ZpmError(
    'ARCHIVE_UNSAFE',
    `${MANIFEST_FILE} in ${label} is a link that leads out of the package or loops`,
    {
      hint: 'Ask its author to make the manifest a plain file',
    },
  )
}
