import { checkPublishedImports } from '../auto-imports/index.js'
import { ZpmError } from '../core/index.js'
import { formatFingerprint } from '../manifest/index.js'
import { type Packed, registryName, withArchive } from '../packing/index.js'
import { type Context, Project, zpmField } from '../project/index.js'
import { alreadyPublished, isVersion, type Publication } from '../registry-client/index.js'

export interface PublishOptions {
  scope?: string
  dryRun?: boolean
}

export async function publish(
  context: Context,
  options: PublishOptions,
): Promise<Packed & { registry: string | null }> {
  const project = new Project(context)
  const manifest = project.manifest()
  const { version, fingerprint, minimumZigVersion } = manifest
  const name = registryName(manifest, options.scope)
  if (!isVersion(version)) {
    throw new ZpmError('MANIFEST_INVALID', `A registry cannot hold the version ${version}`, {
      hint: 'Take the +build part out of .version',
    })
  }
  const { registries } = context.fetcher
  const registry = options.dryRun ? registries.for(name) : registries.require(name)
  return withArchive(project, async (archive, packed) => {
    const zig = {
      hash: packed.hash,
      fingerprint: fingerprint === undefined ? undefined : formatFingerprint(fingerprint),
      minimum_zig_version: minimumZigVersion,
    }
    const publication: Publication = { name, version, description: zpmField(manifest, 'description'), archive, zig }
    const earlier = (await registry?.releases(name)) ?? []
    if (earlier.some((release) => release.version === version)) throw alreadyPublished(publication)
    await checkPublishedImports(project, name, earlier)
    if (!options.dryRun) await registry?.publish(publication)
    return { ...packed, name, registry: registry?.location ?? null }
  })
}
