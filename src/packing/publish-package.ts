import { checkPublishedImports } from '../auto-imports/index.js'
import { type Messages, ZpmError } from '../core/index.js'
import { commitWarnings } from '../git/index.js'
import { checkFingerprint, formatFingerprint, MANIFEST_FILE } from '../manifest/index.js'
import { type Project, zpmField } from '../project/index.js'
import { alreadyPublished, isVersion, NameRefused, type Publication, type Registry } from '../registry-client/index.js'
import { type Packed, withArchive } from './archive.js'
import type { PinnedEntry } from './published-manifests.js'
import { registryName, strictName } from './registry-name.js'

export interface PublishOptions {
  scope?: string
  dryRun?: boolean
}

export type Published = Packed & { registry: string | null }

/** Where a project goes. Only a dry run may have no registry. */
export interface Destination {
  project: Project
  name: string
  registry: Registry | undefined
}

interface Upload {
  siblings: readonly PinnedEntry[]
  dryRun?: boolean
  messages?: Messages
  /** See `ArchiveOptions`. */
  isChecked?: boolean
}

export function destinationOf(project: Project, { scope, dryRun }: PublishOptions): Destination {
  const manifest = project.manifest()
  checkFingerprint(project.manifestBytes(), manifest, MANIFEST_FILE)
  if (!zpmField(manifest, 'publish')) {
    throw new ZpmError('MANIFEST_INVALID', `${manifest.name} has .zpm.publish = false`, {
      hint: 'Remove that field to publish it',
    })
  }
  const name = registryName(project, scope)
  if (!isVersion(manifest.version)) {
    throw new ZpmError('MANIFEST_INVALID', `A registry cannot hold the version ${manifest.version}`, {
      hint: 'Take the +build part out of .version',
    })
  }
  const { registries } = project.context.fetcher
  return { project, name, registry: dryRun ? registries.for(name) : registries.require(name) }
}

async function publishAs({ project, name, registry }: Destination, { dryRun, ...packing }: Upload): Promise<Published> {
  const manifest = project.manifest()
  const { version, fingerprint, minimumZigVersion } = manifest
  const npmName = registry?.remote ? name : undefined
  const earlier = (await registry?.ownReleases(name)) ?? []
  const isThere = earlier.some((release) => release.version === version)
  // A script may publish at each run and tolerate the refusal, so that comes without compiling.
  return withArchive(
    project,
    { ...packing, npmName, isChecked: packing.isChecked || isThere },
    async (archive, packed) => {
      const zig = {
        hash: packed.hash,
        fingerprint: fingerprint === undefined ? undefined : formatFingerprint(fingerprint),
        minimum_zig_version: minimumZigVersion,
      }
      const publication: Publication = { name, version, description: zpmField(manifest, 'description'), archive, zig }
      if (isThere) throw alreadyPublished(publication)
      await checkPublishedImports(project, name, earlier)
      if (!dryRun) await registry?.publish(publication)
      if (!dryRun && registry && !registry.remote) {
        const { cwd, env, reporter } = project.context
        for (const warning of commitWarnings(registry.location, cwd, env)) reporter.warn(warning)
      }
      return { ...packed, name, registry: registry?.location ?? null }
    },
  )
}

/** Checks, packs and uploads one package. The result has the name that the registry took. */
export async function publishPackage(destination: Destination, upload: Upload): Promise<Published> {
  try {
    return await publishAs(destination, upload)
  } catch (error) {
    const { name, project } = destination
    const strict = strictName(name)
    if (!(error instanceof NameRefused) || strict === name) throw error
    project.context.reporter.warn(`The registry does not take the name ${name}, so zpm publishes it as ${strict}`)
    return publishAs({ ...destination, name: strict }, { ...upload, isChecked: true })
  }
}
