import path from 'node:path'
import { type ArchiveEntry, writeArchive } from '../archive/index.js'
import { type Limits, limitExceeded } from '../core/index.js'
import type { GitDownload } from './transport.js'

/** A file, link or submodule of a commit. */
export interface GitTreeEntry {
  mode: string
  id: string
  size: number
  path: Buffer
}

export const SUBMODULE = '160000'
/** The mean length that a listing may take for each entry. */
export const LISTING_BYTES_PER_ENTRY = 300

export const isSymlink = ({ mode, size }: GitTreeEntry): boolean => mode === '120000' && size < 4096

export function tooManyFiles(commit: string, limits: Limits): Error {
  return limitExceeded(limits, 'max_archive_entries', `The number of files in commit ${commit}`)
}

/**
 * Writes a commit as a tar file inside `folder`, from its raw blobs as Zig reads them: `git archive` and a checkout
 * would apply `.gitattributes`, and hash differently.
 */
export async function writeTree(
  commit: string,
  entries: readonly GitTreeEntry[],
  read: (blobs: readonly GitTreeEntry[]) => Iterable<ArchiveEntry> | AsyncIterable<ArchiveEntry>,
  folder: string,
  limits: Limits,
): Promise<GitDownload> {
  const blobs = entries.filter(({ mode }) => mode !== SUBMODULE)
  if (blobs.reduce((sum, { size }) => sum + size, 0) > limits.max_unpacked_bytes) {
    throw limitExceeded(limits, 'max_unpacked_bytes', `The size of commit ${commit}`)
  }
  const file = path.join(folder, 'commit.tar')
  await writeArchive(file, read(blobs), { root: 'package', gzip: false })
  return { file, submodules: entries.filter(({ mode }) => mode === SUBMODULE).map((entry) => entry.path.toString()) }
}
