import { displayPath } from '../archive/index.js'
import { fileReader, isSameContent, ZpmError } from '../core/index.js'
import { type Manifest, readManifest } from '../manifest/index.js'
import type { Context } from '../project/index.js'
import { parseSpec } from '../sources/index.js'
import type { StoredPackage } from '../store/index.js'
import { filesToPack } from './archive.js'
import { type PinnedEntry, publishedManifests, siblingEntries } from './published-manifests.js'
import { strictName } from './registry-name.js'

/** A release as a dependent's manifest names it. `name` is the registry's. */
export interface PinnedRelease {
  name: string
  url: string
  hash: string
}

/** The version that a folder has, as the registry holds it. */
export interface HeldRelease extends PinnedRelease {
  yanked: boolean
  /** Whether the folder has other content by now. */
  changed: boolean
}

/** The siblings' entries as the release has them, so that a sibling's new version alone is no change to its dependents. */
function pinsIn(stored: StoredPackage, folder: string, { settings }: Context): PinnedEntry[] {
  const read = fileReader(stored.folder)
  return siblingEntries(folder, settings).flatMap((sibling) => {
    const source = read(sibling.file)
    const { url, hash, spec } =
      (source && readManifest(source, sibling.file, settings).dependencies.get(sibling.key)) ?? {}
    const published = url === undefined || spec === undefined ? undefined : parseSpec(spec)
    const hasSameRange = published?.kind === 'registry' && published.range === sibling.spec.range
    return hasSameRange ? { ...sibling, pin: { url, hash, spec } } : []
  })
}

async function hasChanged(context: Context, folder: string, name: string, stored: StoredPackage): Promise<boolean> {
  const { files } = await filesToPack(context.store, folder, name)
  const manifests = publishedManifests(folder, pinsIn(stored, folder, context), context.settings)
  const digests = new Map(stored.index.files.map(({ path, digest }) => [path, digest]))
  const read = fileReader(stored.folder)
  return (
    files.length !== digests.size ||
    files.some(({ path, digest }) => {
      const rewritten = manifests.get(displayPath(path))
      return rewritten ? !isSameContent(rewritten, read(displayPath(path))) : digests.get(path) !== digest
    })
  )
}

/** Looks for the folder's version under `wanted`, and under the name that a strict registry would have given it. */
export async function heldRelease(
  context: Context,
  wanted: string,
  folder: string,
  { name: ownName, version, fingerprint }: Manifest,
): Promise<HeldRelease | undefined> {
  for (const name of new Set([wanted, strictName(wanted)])) {
    const releases = (await context.fetcher.registries.for(name)?.ownReleases(name)) ?? []
    if (releases.length === 0) continue
    const release = releases.find((candidate) => candidate.version === version)
    if (release === undefined) return undefined
    const { stored, manifest } = await context.sources.registry(name).fetch({ kind: 'release', version })
    if (manifest?.fingerprint === fingerprint) {
      const changed = await hasChanged(context, folder, ownName, stored)
      return { name, url: release.url, hash: stored.hash, yanked: release.yanked, changed }
    }
    if (name === wanted) {
      throw new ZpmError('FINGERPRINT_MISMATCH', `The registry's ${name} ${version} is another package`, {
        details: [`Its fingerprint is not that of ${folder}`],
        hint: 'Publish yours under a scope of your own, with .zpm.scope',
      })
    }
  }
  return undefined
}

export function changedWarning(name: string, version: string): string {
  return `${name} has changed since ${version} was published, and others get what was published. Raise its .version to release the change`
}
