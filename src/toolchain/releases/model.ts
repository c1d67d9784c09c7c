import type { Environment, Reporter, Settings, ZpmError } from '../../core/index.js'
import type { Attempt, Place, PlaceFaults } from '../../network/index.js'
import type { Fetcher } from '../../sources/index.js'
import type { Store } from '../../store/index.js'
import type { Compiler } from '../compiler.js'

/** An archive's file name, to its SHA-256 in hex. */
export type Digests = ReadonlyMap<string, string>

export interface InstalledCompiler extends Compiler {
  libraryFolder: string
  /** The name and digest of what it was unpacked from. */
  archive: string
  sha256: string
  /** All that its index listed for this version. */
  digests: Digests
}

/** What finding, downloading and installing a compiler needs. */
export interface ReleaseServices {
  settings: Settings
  env: Environment
  reporter: Reporter
  fetcher: Fetcher
  store: Store
  /** Set if the project, which chose both the place and the digest, is not trusted to name a program. */
  needsSignature?: boolean
}

/** An archive as an index lists it. */
export interface ListedArchive {
  name: string
  platform: string
  url: string
  sha256: string
}

export interface Wanted {
  version: string
  platform: string
  /** The archives that zpm.lock records for this version. */
  locked: Digests | undefined
}

/** One place that may give an archive, and what its bytes must satisfy. */
export interface ArchiveOffer extends Attempt {
  name: string
  signature?: Place
  /** The signature is kept if it is valid, but not required: the locked digest already verifies the bytes. */
  signatureOptional?: boolean
  /** The digest in the lockfile. */
  locked?: string
  /** What the source's index lists for this version. */
  listed?: Digests
}

/** How to find the archive of one version of a program for one platform. */
export interface ArchiveSearch {
  /** The program's folder in a mirror. */
  program: 'zig' | 'zls'
  /** If there are any, no other archive will do. */
  locked: Digests
  /** The names to ask a mirror for, if none is locked. */
  customaryNames: readonly string[]
  /** What to try after the mirrors, in order. If an index offers nothing, the reason is added to `faults`. */
  offers(faults: PlaceFaults): AsyncIterable<ArchiveOffer>
  failure(faults: PlaceFaults): ZpmError
}
