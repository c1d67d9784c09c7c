import { isInside, memoized, portablePath, ZpmError } from '../core/index.js'
import type { RemoteRefs } from '../git/index.js'
import { lockableUrl } from '../lockfile/index.js'
import { formatFingerprint, MANIFEST_FILE, type Manifest } from '../manifest/index.js'
import { type Context, manifestOfStored } from '../project/index.js'
import { noRegistry, noSuchRelease } from '../registry-client/index.js'
import { type Release, versionOfTag } from '../resolver/index.js'
import type { StoredPackage } from '../store/index.js'
import { type CatalogueEntry, findInCatalogue, nearestInCatalogue } from './catalogue.js'
import { fileOfUrl, type Origin } from './places.js'
import { gitUrl, repositoryId } from './repository-url.js'
import { type GitSpec, parseSpec, type RegistrySpec } from './spec.js'

/** A package in the store, and where a manifest would say that it comes from. */
export interface Fetched {
  stored: StoredPackage
  manifest: Manifest | undefined
  origin: Origin
}

/** Somewhere that offers one package in several versions: a registry's entry, or a repository's tags. */
export interface VersionSource {
  /** As the lockfile holds it. */
  id: string
  name: string
  /** How a spec names it, without a range. */
  spec: string
  repository?: string
  catalogued?: CatalogueEntry
  releases(): Promise<Release[]>
  fetch(version: string): Promise<Fetched>
}

export interface Tag {
  name: string
  commit: string
}

/** By version. Where `v1.0.0` and `1.0.0` both exist, the last in git's order counts. */
export function versionTags(refs: RemoteRefs): Map<string, Tag> {
  const tags = new Map<string, Tag>()
  for (const [ref, commit] of refs.commits) {
    const name = ref.slice('refs/tags/'.length)
    const version = ref.startsWith('refs/tags/') ? versionOfTag(name) : undefined
    if (version !== undefined) tags.set(version, { name, commit })
  }
  return tags
}

export async function fetchOrigin(context: Context, origin: Origin, label: string): Promise<Fetched> {
  const fetched = await context.fetcher.unpinned(origin, label)
  return { ...fetched, manifest: manifestOfStored(fetched.stored, context) }
}

/** A repository can change hands. The catalogue's name stands for the package that had this fingerprint. */
export function checkCatalogued(entry: CatalogueEntry | undefined, manifest: Manifest | undefined): void {
  if (entry === undefined || manifest?.fingerprint === BigInt(entry.fingerprint)) return
  const found = manifest?.fingerprint === undefined ? 'none' : formatFingerprint(manifest.fingerprint)
  throw new ZpmError(
    'FINGERPRINT_MISMATCH',
    `${entry.repository} no longer holds the package that the catalogue calls ${entry.name}`,
    {
      details: [`expected fingerprint ${entry.fingerprint}, found ${found}`],
      hint: `Look at the repository. If you trust it, name it in full: \`zpm add ${entry.repository}\``,
    },
  )
}

/** A `file:` URL into `home` is made relative, so that a registry kept in the project moves with it. */
export function urlForManifest(url: string, home: string): string {
  if (!url.startsWith('file:///')) return url
  const file = fileOfUrl({ url, base: home })
  return isInside(home, file) ? relativeFileUrl(home, file) : url
}

export function relativeFileUrl(home: string, file: string): string {
  return `file:${portablePath(home, file).split('/').map(encodeURIComponent).join('/')}`
}

/** The sources of one command. Each version is downloaded at most once. */
export class Sources {
  private readonly downloads = new Map<string, Promise<Fetched>>()

  constructor(private readonly context: Context) {}

  /** A bare name is the registry's if one is set for it, and only otherwise the catalogue's. */
  of(spec: GitSpec | RegistrySpec): VersionSource {
    if (spec.kind === 'git') return this.repository(spec)
    const catalogued = this.context.fetcher.registries.for(spec.name) ? undefined : findInCatalogue(spec.name)
    return catalogued
      ? this.repository(parseSpec(catalogued.repository) as GitSpec, catalogued)
      : this.registry(spec.name)
  }

  registry(name: string): VersionSource {
    const { context } = this
    const listing = async () => {
      const registry = context.fetcher.registries.for(name)
      if (registry === undefined) throw name.startsWith('@') ? noRegistry(name) : notInCatalogue(name)
      const releases = await registry.releases(name)
      if (releases.length === 0) throw noSuchRelease(registry, name, undefined, findInCatalogue(name)?.repository)
      return releases
    }
    const fetch = async (version: string): Promise<Fetched> => {
      const url = (await listing()).find((release) => release.version === version)?.url
      const fetched = await fetchOrigin(
        context,
        { url, release: { name, version }, base: context.cwd },
        `${name} ${version}`,
      )
      if (fetched.manifest) return fetched
      throw new ZpmError('NOT_A_ZIG_PACKAGE', `${name} ${version} is not a Zig package: it has no ${MANIFEST_FILE}`, {
        hint: 'Check the name, and that the registry is one for Zig packages',
      })
    }
    const id = `registry:${name}`
    return { id, name, spec: name, releases: listing, fetch: (version) => this.once(id, version, fetch) }
  }

  private repository({ repository, source }: GitSpec, catalogued?: CatalogueEntry): VersionSource {
    const { context } = this
    const id = lockableUrl(repositoryId(repository))
    const name = catalogued?.name ?? /\/([^/]+?)(\.git)?\/*$/.exec(repository)?.[1] ?? repository
    const tags = async (): Promise<Map<string, Tag>> => versionTags(await context.fetcher.git.refs(repository))
    const download = async (version: string): Promise<Fetched> => {
      const tag = (await tags()).get(version) as Tag
      return fetchOrigin(
        context,
        { url: gitUrl(repository, tag.commit, tag.name), base: context.cwd },
        `${name} ${version}`,
      )
    }
    const fetch = async (version: string): Promise<Fetched> => {
      const fetched = await this.once(id, version, download)
      // A release from before fingerprints is passed over later, as any that the compiler cannot take.
      if (fetched.manifest?.fingerprint !== undefined) checkCatalogued(catalogued, fetched.manifest)
      return fetched
    }
    const releases = async (): Promise<Release[]> => [...(await tags()).keys()].map((version) => ({ version }))
    return { id, name, spec: source, repository, catalogued, releases, fetch }
  }

  private once(id: string, version: string, fetch: (version: string) => Promise<Fetched>): Promise<Fetched> {
    return memoized(this.downloads, `${id}@${version}`, () => fetch(version))
  }
}

function notInCatalogue(name: string): ZpmError {
  const meant = nearestInCatalogue(name)
  return new ZpmError('NOT_FOUND', `${name} is not in the catalogue, and no registry is set`, {
    hint: `${meant ? `Did you mean ${meant}? Otherwise` : '`zpm search` shows what is. Otherwise'} name its repository (github:owner/repo), or set ZPM_REGISTRY`,
  })
}
