import fs from 'node:fs'
import path from 'node:path'
import { type Limits, memoized, statIfPresent, ZpmError } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import { noSuchRelease } from '../registry-client/index.js'
import type { StoredPackage } from '../store/index.js'
import { archiveSource } from './archive-source.js'
import { findInCatalogue } from './catalogue.js'
import type { Fetcher, HashRequest } from './fetcher.js'
import { folderSource } from './folder-source.js'
import { type GitSourceOptions, gitSource } from './git-source.js'
import { fileOfOrigin, parseOrigin, relativeFileUrl } from './origin.js'
import { registrySource } from './registry-source.js'
import type { RepositoryUrl } from './repository-url.js'
import type { FetchedPackage, FetchOrigin, GitSource, RegistrySource, Source, VersionedSource } from './source.js'
import { type GitSpec, parseSpec, type RegistrySpec, type Spec } from './spec.js'

/** Every source that one command can reach. Tests back it with maps. */
export interface Sources {
  /** A bare name is the registry's if one is set for it, and only otherwise the catalogue's. */
  versioned(spec: GitSpec | RegistrySpec): VersionedSource
  /** A relative path in `spec` starts at `base`. `home` is the folder of the manifest that will hold its URL. */
  unversioned(spec: Exclude<Spec, GitSpec | RegistrySpec>, base: string, home?: string): Source
  /** The registry's package of this name, even if the catalogue has one too. */
  registry(name: string): RegistrySource
  /** The repository behind an exact pin. Its revisions get URLs of the same kind as `url`. */
  behind(url: RepositoryUrl, name: string): GitSource
  hasRegistry(name: string): boolean
  /** The URL that a manifest holds for a release. */
  urlOfRelease(name: string, version: string): Promise<string>
  fetchOrigin: FetchOrigin
  fetchByHash(request: HashRequest): Promise<StoredPackage>
}

/** Includes a manifest that `.paths` leaves out, which still gives the package its name. */
export function manifestOfStored(stored: StoredPackage, limits: Limits): Manifest | undefined {
  const { unlistedManifest } = stored.index
  const bytes =
    stored.manifest ?? (unlistedManifest === undefined ? undefined : Buffer.from(unlistedManifest, 'base64'))
  return bytes && readManifest(bytes, `${stored.hash}/${MANIFEST_FILE}`, limits)
}

/** Windows and macOS find a file by a name in any case, but a manifest that holds the wrong one fails on Linux. */
function spelledAsOnDisk(target: string): string {
  if (process.platform === 'linux') return target
  let real: string
  try {
    real = fs.realpathSync.native(target)
  } catch {
    // Some of Windows' virtual drives cannot give a file's real name.
    return target
  }
  return real.toLowerCase() === target.toLowerCase() ? real : target
}

/** Each origin is downloaded at most once. */
export function openSources(fetcher: Fetcher, limits: Limits, cwd: string): Sources {
  const { registries } = fetcher
  const downloads = new Map<string, Promise<FetchedPackage>>()
  const fetchOrigin: FetchOrigin = (asked, label) =>
    memoized(downloads, JSON.stringify(asked), async (): Promise<FetchedPackage> => {
      const { stored, origin } = await fetcher.current(asked, label)
      return { kind: 'fetched', folder: stored.folder, manifest: manifestOfStored(stored, limits), stored, origin }
    })
  const registry = (name: string): RegistrySource => registrySource(name, registries, fetchOrigin, cwd)
  const repository = (options: GitSourceOptions): GitSource => gitSource(options, fetcher, fetchOrigin, cwd)

  const onDisk = (typed: string, home: string): Source => {
    const stats = statIfPresent(typed)
    if (stats === undefined) {
      const hint = 'Check the path. For a repository, write github:owner/repo'
      throw new ZpmError('NOT_FOUND', `There is no file or folder at ${typed}`, { hint })
    }
    const target = spelledAsOnDisk(typed)
    if (stats.isDirectory()) return folderSource(target, limits)
    return archiveSource(parseOrigin(relativeFileUrl(home, target), { base: home }), path.basename(target), fetchOrigin)
  }

  return {
    versioned(spec) {
      if (spec.kind === 'git') return repository({ spec })
      const catalogued = registries.for(spec.name) ? undefined : findInCatalogue(spec.name)
      return catalogued
        ? repository({ spec: parseSpec(catalogued.repository) as GitSpec, catalogued })
        : registry(spec.name)
    },
    unversioned(spec, base, home = base) {
      if (spec.kind === 'path') return onDisk(path.resolve(base, spec.path), home)
      const origin = parseOrigin(spec.url, { base })
      return origin.kind === 'local-archive'
        ? onDisk(fileOfOrigin(origin), home)
        : archiveSource(origin, spec.url, fetchOrigin)
    },
    registry,
    behind: ({ repository: address, urlFor }, name) =>
      repository({ spec: { repository: address, source: `git+${address}` }, name, urlFor }),
    hasRegistry: (name) => registries.for(name) !== undefined,
    async urlOfRelease(name, version) {
      const answering = registries.require(name)
      const found = (await answering.releases(name)).find((release) => release.version === version)
      if (found === undefined) throw noSuchRelease(answering, name, version)
      return found.url
    },
    fetchOrigin,
    fetchByHash: (request) => fetcher.byHash(request),
  }
}
