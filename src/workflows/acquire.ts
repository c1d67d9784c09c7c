import path from 'node:path'
import { portablePath, readIfPresent, statIfPresent, ZpmError } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import { fileOfUrl, parseSpec, type Spec } from '../registry-client/index.js'
import type { StoredPackage } from '../store/index.js'
import type { Context } from './context.js'
import { checkFileSize } from './project.js'

/** What a spec names today: a folder of the user's, or a package that is now in the store. */
export type Acquired = { folder: string; manifest: Manifest | undefined } & (
  | { stored?: undefined }
  | { stored: StoredPackage; url: string }
)

/** A bare word is a folder or an archive if one of that name is there. */
export function readSpec(text: string, base: string): Spec {
  const isPath = /^[^\0:]+$/.test(text) && text.length < 255 && statIfPresent(path.resolve(base, text)) !== undefined
  return isPath ? { kind: 'path', path: text } : parseSpec(text)
}

export function manifestOfFolder(folder: string, context: Context): Manifest | undefined {
  const file = path.join(folder, MANIFEST_FILE)
  checkFileSize(file, context.settings)
  const source = readIfPresent(file)
  return source && readManifest(source, file, context.settings)
}

export function manifestOfStored(stored: StoredPackage, context: Context): Manifest | undefined {
  const { unlistedManifest } = stored.index
  const source =
    stored.manifest ?? (unlistedManifest === undefined ? undefined : Buffer.from(unlistedManifest, 'base64'))
  return source && readManifest(source, `${stored.hash}/${MANIFEST_FILE}`, context.settings)
}

/** Relative paths in `spec` start at `base`. The URL that comes back is right for a manifest in `home`. */
export async function acquire(context: Context, spec: Spec, base: string, home = base): Promise<Acquired> {
  let url: string
  if (spec.kind === 'path' || (spec.kind === 'url' && spec.url.startsWith('file:'))) {
    const target = spec.kind === 'path' ? path.resolve(base, spec.path) : fileOfUrl({ url: spec.url, base })
    const stats = statIfPresent(target)
    if (stats === undefined) {
      const hint = 'Check the path. For a repository, write github:owner/repo'
      throw new ZpmError('NOT_FOUND', `There is no file or folder at ${target}`, { hint })
    }
    if (stats.isDirectory()) return { folder: target, manifest: manifestOfFolder(target, context) }
    url = `file:${portablePath(home, target).split('/').map(encodeURIComponent).join('/')}`
  } else if (spec.kind === 'url') url = spec.url
  else if (spec.kind === 'git' && spec.range === undefined)
    url = `git+${spec.repository}${spec.ref ? `#${spec.ref}` : ''}`
  else throw new ZpmError('SPEC_INVALID', 'Name a URL, a git ref or a path')
  const { stored, url: pinned } = await context.fetcher.unpinned({ url, base: home }, url)
  return { folder: stored.folder, manifest: manifestOfStored(stored, context), stored, url: pinned }
}
