import type { DependencyEntry, Manifest } from '../manifest/index.js'
import { type FetchedOffer, movedEntry, type Selection, type Tracking } from '../selection/index.js'

/** What a command wants one entry of the manifest in `folder` to become. */
export interface Request {
  folder: string
  key: string
  entry: DependencyEntry
  /**
   * The release that the entry's URL and hash stand for. If the entry has a range, this is the selection's best offer, which the
   * solver does not judge again, and passes over if the rest of the graph needs another.
   */
  release?: { source: string; version: string }
  /** The user named no version, so the range may change too. */
  isOpen?: boolean
}

/** The request for an entry that holds what a spec came to. */
export function additionRequest(
  folder: string,
  key: string,
  entry: DependencyEntry,
  { source, version }: Selection,
  isOpen: boolean,
): Request {
  return version === undefined
    ? { folder, key, entry }
    : { folder, key, entry, release: { source: source.id, version }, isOpen }
}

/** The request that moves an entry to `next`. */
export function moveRequest(
  folder: string,
  key: string,
  entry: DependencyEntry,
  tracking: Tracking,
  next: FetchedOffer,
): Request {
  const { revision } = next
  const release = revision.kind === 'release' ? { source: tracking.source.id, version: revision.version } : undefined
  return { folder, key, entry: movedEntry(entry, tracking, next), release }
}

/** The manifest as it would be with these entries. Its text stays as it is until the resolution's edits are made. */
export function withEntries(manifest: Manifest, entries: Iterable<Pick<Request, 'key' | 'entry'>>): Manifest {
  const dependencies = new Map(manifest.dependencies)
  for (const { key, entry } of entries) dependencies.set(key, { ...entry, lazy: entry.lazy === true })
  return { ...manifest, dependencies }
}
