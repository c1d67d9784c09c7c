import { type KeptEntry, RATIO_FLOOR_BYTES, readArchive, Spool } from '../archive/index.js'
import { type Limits, limitExceeded } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { selectFromFolder } from './folder-reader.js'
import { comparePaths, describeBytes, describeFile, describeLink, hasHash, hashFiles, parseHash } from './hash.js'
import { type CopyPlace, SideCopy } from './link-files.js'
import { describeCollision, findCollisions } from './names.js'
import { type SelectedEntries, selectFromArchive } from './select.js'
import type { PackageFile, PackageIndex, PackageInput } from './types.js'
import { writePackage } from './write-package.js'

/** Plain data, like the result, so that unpacking can run in another thread. */
export interface UnpackRequest {
  input: PackageInput
  limits: Limits
  /** For contents that do not fit in memory. It is created if needed, and the caller removes it. */
  scratch: string
  /** A folder to create and fill, on the same disk as `scratch`. Without it the package is only hashed. */
  destination?: string
  /** If the package does not have this hash, `destination` is not written. */
  expected?: string
  /** Where to copy what is written to `destination`. */
  copyTo?: CopyPlace
}

const MAX_COLLISION_WARNINGS = 5

/** Hashes a package from its source's entries, never from what a disk made of them. */
export async function unpack(request: UnpackRequest): Promise<{ index: PackageIndex; isCopied: boolean }> {
  const { input, destination, expected, copyTo } = request
  const { entries, rules, warnings } = await readSelection(request)
  const files = entries.sort(comparePaths).map(describeEntry)
  const paths = files.map((file) => file.path)
  for (const pair of findCollisions(paths).slice(0, MAX_COLLISION_WARNINGS)) {
    warnings.push(`${describeCollision(pair, input.label)}, so the package may not install on macOS or Windows`)
  }
  const index: PackageIndex = { ...hashFiles(files, rules.identity), files, warnings }
  if (rules.manifest && !paths.includes(MANIFEST_FILE)) index.unlistedManifest = rules.manifest.toString('base64')
  if (destination === undefined || (expected !== undefined && !hasHash(index, expected)))
    return { index, isCopied: false }
  writePackage(destination, entries, files, input.label)
  const copy = copyTo && new SideCopy(destination, copyTo)
  for (const [at, entry] of copy ? entries.entries() : [])
    copy?.add(
      files[at] as PackageFile,
      entry.kind === 'file' && Buffer.isBuffer(entry.content) ? entry.content : undefined,
    )
  return { index, isCopied: copy?.isWhole === true }
}

async function readSelection({
  input,
  limits,
  scratch,
  destination,
  expected,
}: UnpackRequest): Promise<SelectedEntries> {
  const spool = new Spool(input.label, limits, scratch)
  try {
    if (input.kind === 'folder') return selectFromFolder(input, spool, limits, destination !== undefined)
    // The hash gives the size of what `.paths` keeps. The archive may hold far more, so that size is no upper bound.
    const statedSize = (expected === undefined ? undefined : parseHash(expected)?.size) ?? 0
    if (statedSize > limits.max_unpacked_bytes)
      throw limitExceeded(limits, 'max_unpacked_bytes', `The unpacked size of ${input.label}`)
    await readArchive(input.file, spool, RATIO_FLOOR_BYTES + statedSize)
    return selectFromArchive(spool, limits)
  } finally {
    spool.endFile()
  }
}

export function describeEntry(entry: KeptEntry): PackageFile {
  if (entry.kind === 'symlink') return describeLink(entry.path, entry.target)
  const { path, content } = entry
  return Buffer.isBuffer(content) ? describeBytes(path, content) : describeFile(path, content.file)
}
