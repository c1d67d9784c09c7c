import { checkPublishedImports } from '../auto-imports/index.js'
import { ZpmError } from '../core/index.js'
import { formatFingerprint } from '../manifest/index.js'
import { type Packed, registryName, strictName, withArchive } from '../packing/index.js'
import { type Context, openProject, type Project, zpmField } from '../project/index.js'
import { alreadyPublished, isVersion, NameRefused, type Publication, type Registry } from '../registry-client/index.js'

export interface PublishOptions {
  scope?: string
  dryRun?: boolean
}

type Published = Packed & { registry: string | null }

function publishAs(name: string, project: Project, registry: Registry | undefined, dryRun = false): Promise<Published> {
  const manifest = project.manifest()
  const { version, fingerprint, minimumZigVersion } = manifest
  const upload = async (archive: string, packed: Packed): Promise<Published> => {
    const zig = {
      hash: packed.hash,
      fingerprint: fingerprint === undefined ? undefined : formatFingerprint(fingerprint),
      minimum_zig_version: minimumZigVersion,
    }
    const publication: Publication = { name, version, description: zpmField(manifest, 'description'), archive, zig }
    const earlier = (await registry?.ownReleases(name)) ?? []
    if (earlier.some((release) => release.version === version)) throw alreadyPublished(publication)
    await checkPublishedImports(project, name, earlier)
    if (!dryRun) await registry?.publish(publication)
    return { ...packed, name, registry: registry?.location ?? null }
  }
  return withArchive(project, upload, registry?.remote ? name : undefined)
}

export async function publish(context: Context, options: PublishOptions): Promise<Published> {
  const project = openProject(context)
  const manifest = project.manifest()
  const name = registryName(manifest, options.scope)
  if (!isVersion(manifest.version)) {
    throw new ZpmError('MANIFEST_INVALID', `A registry cannot hold the version ${manifest.version}`, {
      hint: 'Take the +build part out of .version',
    })
  }
  const { registries } = context.fetcher
  const registry = options.dryRun ? registries.for(name) : registries.require(name)
  try {
    return await publishAs(name, project, registry, options.dryRun)
  } catch (error) {
    const strict = strictName(name)
    if (!(error instanceof NameRefused) || strict === name) throw error
    context.reporter.warn(`The registry does not take the name ${name}, so zpm publishes it as ${strict}`)
    return publishAs(strict, project, registry)
  }
}
