import { createHash } from 'node:crypto'
import { REDACTED, redact } from '../core/index.js'

export const LOCKFILE_NAME = 'zpm.lock'
/** The newest format that this release reads. */
export const LOCKFILE_FORMAT = 3
/** The id of the project that holds the lockfile. */
export const ROOT_ID = '.'

/** One dependency of a manifest, and the package that it resolved to. */
export interface LockedEdge {
  /** A key of `Lockfile.packages`. */
  package: string
  spec?: string
  /** For a range: where its versions come from, and the one that was chosen. */
  source?: string
  version?: string
  /** An override chose the package. */
  overridden?: boolean
  /** Set only if the project's manifest gives a different URL from the package's entry in `packages`. */
  url?: string
  lazy?: boolean
}

/** A package comes from a URL, or from whichever registry is set for its name. */
export interface LockedOrigin {
  url?: string
  registry?: string
  version?: string
}

export interface LockedOverride extends LockedOrigin {
  spec: string
  package: string
}

export interface LockedPackage extends LockedOrigin {
  /** Only lazy dependencies lead to it, so its own dependencies are not listed. */
  lazy?: boolean
  dependencies: Map<string, LockedEdge>
}

/** One entry of `.auto_imports`. A project file has no names here, since they are read on every run. Nor has a single name. */
export interface LockedImport {
  entry: string
  names: string[]
  /** The entry is of a kind that came with format 3. */
  needsFormat3?: boolean
}

export interface LockedCompiler {
  version: string
  /** By the file name of each platform's archive. */
  sha256: ReadonlyMap<string, string>
}

/** The record: the Zig that zpm chose for a project with no pin. See docs/reference/compilers.md#the-record. */
export interface ChosenZig {
  version: string
  /** What a version file said, where that is not this version: a series, `latest`, or a nightly that is gone. */
  named?: string
}

/** A member of a workspace. Its entries are in `Lockfile.packages`. */
export interface LockedMember {
  autoImports: LockedImport[]
}

export interface MergeConflict {
  /** What shows the conflict, such as "merge conflict markers". Messages put it after "zpm.lock has". */
  sign: string
  sides: readonly [ours: Lockfile, theirs: Lockfile]
}

export interface Lockfile {
  zig?: LockedCompiler
  chosenZig?: ChosenZig
  dependencies: Map<string, LockedEdge>
  /** Keyed by hash, by `hash/folder` for a package inside another, or by `./folder` from the project's root. */
  packages: Map<string, LockedPackage>
  overrides: Map<string, LockedOverride>
  /** The digest of each patch, by its key. */
  patches?: Map<string, string>
  /** In the manifest's order. */
  autoImports: LockedImport[]
  /** By id, and without the root. */
  members?: Map<string, LockedMember>
  /** The members whose own lockfiles were read into this one, and are still on the disk. */
  takenOver?: string[]
  /** Set if git's merge of the file is unfinished. The other fields then hold the union of the two sides. */
  conflict?: MergeConflict
}

/** The oldest format that holds all of it, so that an older zpm refuses only what it would misread. */
export function formatOf({ members, patches, autoImports }: Lockfile): number {
  const imports = [autoImports, ...[...(members?.values() ?? [])].map((member) => member.autoImports)].flat()
  if (imports.some(({ needsFormat3 }) => needsFormat3)) return 3
  return members?.size || patches?.size ? 2 : 1
}

/**
 * A URL or spec as the lockfile may hold it: without credentials, and without the folders of this machine.
 * A short digest stands for the folders, so that two such URLs stay apart.
 */
export function lockableUrl(url: string): string {
  const [, scheme = '', folders, rest] =
    /^((?:git\+)?file:|[a-z]:|)([/\\][^?#]*?)(?<=[/\\])([^/\\?#]+\/?(?:[?#].*)?)$/is.exec(url) ?? []
  if (folders === undefined) return redact(url)
  return `${scheme}${REDACTED}${createHash('sha256').update(folders).digest('hex').slice(0, 8)}/${rest}`
}

/** Whether a URL from a lockfile is a `file:` URL that can be opened as written, with no folder redacted. */
export function isLocalUrl(url: string): boolean {
  return /^(git\+)?file:/i.test(url) && !url.includes(REDACTED)
}

/** The URL that an edge stands for. */
export function urlOfEdge(lockfile: Lockfile, edge: LockedEdge): string | undefined {
  return edge.url ?? lockfile.packages.get(edge.package)?.url
}
