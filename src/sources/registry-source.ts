import { dayOf, ZpmError } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { noRegistry, noSuchRelease, type Registries, type RegistryRelease } from '../registry-client/index.js'
import { findInCatalogue, nearestInCatalogue } from './catalogue.js'
import { type Origin, parseOrigin, registryOrigin } from './origin.js'
import { type FetchOrigin, type KnownVersion, type RegistrySource, versionInHash } from './source.js'

/** Begins the id of every registry source. */
export const REGISTRY_PREFIX = 'registry:'

function suggestionFor(name: string): string {
  if (name === 'zls') return '`zpm zls` runs the ZLS that suits each project, with nothing to install.'
  const meant = nearestInCatalogue(name)
  return meant ? `Did you mean ${meant}?` : '`zpm search` shows what is.'
}

function notInCatalogue(name: string): ZpmError {
  return new ZpmError('NOT_FOUND', `${name} is not in the catalogue, and no registry is set`, {
    hint: `${suggestionFor(name)} Otherwise name its repository (github:owner/repo), or set ZPM_REGISTRY`,
  })
}

/** One name in whichever registry is set for it. */
export function registrySource(
  name: string,
  registries: Registries,
  fetchOrigin: FetchOrigin,
  cwd: string,
): RegistrySource {
  const releases = async (): Promise<RegistryRelease[]> => {
    const registry = registries.for(name)
    if (registry === undefined) throw name.startsWith('@') ? noRegistry(name) : notInCatalogue(name)
    const listed = await registry.releases(name)
    if (listed.length === 0) throw noSuchRelease(registry, name, undefined, findInCatalogue(name)?.repository)
    return listed
  }
  const originOf = ({ version, url }: Omit<KnownVersion, 'hash'>, base: string): Origin =>
    registryOrigin(name, version, url === undefined ? undefined : parseOrigin(url, { base }))
  const timeOf = async (version: string | undefined): Promise<number | undefined> =>
    (await releases().catch(() => [])).find((release) => release.version === version)?.time
  return {
    kind: 'registry',
    id: REGISTRY_PREFIX + name,
    name,
    spec: name,
    releases,
    originOf,
    timeOf: (revision) => timeOf(revision.kind === 'release' ? revision.version : undefined),
    descentAmong: async () => () => 0,
    distance: async (from, to) => ({
      fromDate: dayOf(await timeOf(from)),
      toDate: dayOf(await timeOf(to)),
      commits: null,
    }),
    async fetch(revision) {
      if (revision.kind !== 'release') throw new RangeError('A registry has only releases')
      const { version } = revision
      const url = (await releases()).find((release) => release.version === version)?.url
      const fetched = await fetchOrigin(originOf({ version, url }, cwd), `${name} ${version}`)
      if (fetched.manifest) return fetched
      throw new ZpmError('NOT_A_ZIG_PACKAGE', `${name} ${version} is not a Zig package: it has no ${MANIFEST_FILE}`, {
        hint: 'Check the name, and that the registry is one for Zig packages',
      })
    },
    async versionOf(url, hash) {
      const version = versionInHash(hash)
      return version !== undefined && url.includes(version) ? version : undefined
    },
  }
}
