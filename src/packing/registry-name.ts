import { ZpmError } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { zpmField } from '../project/index.js'
import { isRegistryName } from '../registry-client/index.js'

/** The name under which a registry holds the project. */
export function registryName(manifest: Manifest, chosenScope: string | undefined): string {
  const scope = chosenScope ?? zpmField(manifest, 'scope')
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
