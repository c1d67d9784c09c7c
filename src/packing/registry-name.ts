import { ZpmError } from '../core/index.js'
import { type Project, zpmField } from '../project/index.js'
import { isRegistryName } from '../registry-client/index.js'

/** The name under which a registry holds the project. The scope of a workspace's root serves members that have none. */
export function registryName(project: Project, chosenScope: string | undefined): string {
  const manifest = project.manifest()
  const scope = chosenScope ?? zpmField(manifest, 'scope') ?? zpmField(project.top.manifest(), 'scope')
  const name = scope === undefined ? manifest.name : `@${scope.replace(/^@/, '')}/${manifest.name}`
  if (isRegistryName(name)) return name
  throw new ZpmError('MANIFEST_INVALID', `${name} cannot be a name in a registry`, {
    hint: 'Use letters, digits, _ and -',
  })
}

/** The spelling that the strictest registries take: no capitals, and no `_` at the start of the scope or the name. */
export function strictName(name: string): string {
  return name.toLowerCase().replace(/(^@?|\/)_+(?=[a-z\d])/g, '$1')
}
