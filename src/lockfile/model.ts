import { REDACTED, redact } from '../core/index.js'

export const LOCKFILE_NAME = 'zpm.lock'
export const LOCKFILE_FORMAT = 1

/** One entry of a manifest, and the package that it came to. */
export interface LockedEdge {
  /** A key of `Lockfile.packages`. */
  package: string
  spec?: string
  /** Only where the project's own manifest names another URL than the package's block does. */
  url?: string
  lazy?: boolean
}

export interface LockedPackage {
  url?: string
  /** Nothing needs it eagerly, so what lies below it is not listed. */
  lazy?: boolean
  dependencies: Map<string, LockedEdge>
}

export interface Lockfile {
  dependencies: Map<string, LockedEdge>
  /** Keyed by hash, by `hash/folder` for a package inside another, or by `./folder` from the project's root. */
  packages: Map<string, LockedPackage>
}

/** A URL as the lockfile may hold it: without credentials, and without the folders of this machine. */
export function lockableUrl(url: string): string {
  const absolute = /^((?:git\+)?file:)\/[^?#]*?([^/?#]+\/?(?:[?#].*)?)$/is.exec(url)
  return absolute ? `${absolute[1]}${REDACTED}/${absolute[2]}` : redact(url)
}

/** The URL that an edge stands for. */
export function urlOfEdge(lockfile: Lockfile, edge: LockedEdge): string | undefined {
  return edge.url ?? lockfile.packages.get(edge.package)?.url
}
