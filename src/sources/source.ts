import type { History, RemoteRefs } from '../git/index.js'
import type { Manifest } from '../manifest/index.js'
import { isVersion } from '../registry-client/index.js'
import type { Release } from '../resolver/index.js'
import { parseHash, type StoredPackage } from '../store/index.js'
import type { CatalogueEntry } from './catalogue.js'
import type { Distance } from './distance.js'
import type { Origin } from './origin.js'

/** A package that is now in the store. */
export interface FetchedPackage {
  kind: 'fetched'
  folder: string
  manifest: Manifest | undefined
  stored: StoredPackage
  /** Where a manifest would say that it comes from. */
  origin: Origin
}

/** A folder of the user's, which is used in place. */
export interface FolderPackage {
  kind: 'folder'
  folder: string
  manifest: Manifest | undefined
}

export type Package = FetchedPackage | FolderPackage

/** One state of a source. */
export type Revision =
  | { kind: 'release'; version: string }
  /** A branch, tag or commit, as it stands now. */
  | { kind: 'ref'; ref: string }
  /** An earlier state of a branch. */
  | { kind: 'commit'; commit: string; branch: string }
  /** What the source gives when nothing is named: the default branch, the archive, the folder. */
  | { kind: 'current' }

/** A version whose package is known without a download, from the lockfile or from a manifest. */
export interface KnownVersion {
  version: string
  hash: string
  url?: string
}

export interface DatedRelease extends Release {
  /** When it was published, in milliseconds, if the listing says. */
  time?: number
}

export interface Tag {
  name: string
  commit: string
}

/** Which tags stand for versions. */
export interface TagScheme {
  /** What stands before the version, as `release-` does in `release-1.0.0`. */
  prefix?: string
  /** If this names a build, as `0.6.0+5` does, that very tag stands for its version. */
  range?: string
}

/** What a git source has beyond its releases. */
export interface Repository {
  refs(): Promise<RemoteRefs>
  /** The tags that are versions, by version. */
  tags(): Promise<Map<string, Tag>>
  history(): Promise<History>
}

/** Somewhere that offers one package, in one revision or many. */
export interface Source<P extends Package = Package> {
  readonly kind: 'registry' | 'git' | 'archive' | 'folder'
  /** The same for every spelling of this source. The lockfile holds it. */
  readonly id: string
  /** For messages. */
  readonly name: string
  /** How a spec names it, without a range or ref. */
  readonly spec: string
  /** In any order. An archive and a folder have none. */
  releases(): Promise<DatedRelease[]>
  fetch(revision: Revision): Promise<P>
}

/** A version or a full commit id. */
export type Mark = string

interface Versioned extends Source<FetchedPackage> {
  /** Set if the catalogue led here. */
  readonly catalogued?: CatalogueEntry
  /** When it was published or committed, in milliseconds, if the source says. */
  timeOf(revision: Revision): Promise<number | undefined>
  /**
   * Compares any two of `marks`: positive if the first descends from the second, negative if the second from the first,
   * and 0 where the source cannot tell.
   */
  descentAmong(marks: readonly Mark[]): Promise<(a: Mark, b: Mark) => number>
  /** Never fails, since it is only a remark. */
  distance(from: Mark | undefined, to: Mark | undefined): Promise<Distance>
  /** Where a version that was chosen earlier comes from. */
  originOf(known: KnownVersion, base: string): Origin | undefined
  /** The version that an entry's own URL and hash stand for, if they are of this source. */
  versionOf(url: string, hash: string): Promise<string | undefined>
}

export interface RegistrySource extends Versioned {
  readonly kind: 'registry'
}

export interface GitSource extends Versioned {
  readonly kind: 'git'
  readonly repository: Repository
  /** The same repository, with other tags as its releases. */
  withTags(scheme: TagScheme): GitSource
}

export type VersionedSource = RegistrySource | GitSource

/** Brings what an origin gives now into the store. `label` names it in progress and errors. */
export type FetchOrigin = (origin: Origin, label: string) => Promise<FetchedPackage>

/** The version in a hash, if a range can choose it. */
export function versionInHash(hash: string): string | undefined {
  const version = parseHash(hash)?.version
  return version !== undefined && isVersion(version) ? version : undefined
}

export function isGitSource(source: Source): source is GitSource {
  return source.kind === 'git'
}
