import fs from 'node:fs'
import path from 'node:path'
import { diskPath } from '../archive/index.js'
import { hasCode, unlessFault } from '../core/index.js'
import { holdsPackage } from './compare.js'
import { hasHash, rehashAs } from './hash.js'
import type { CopyFile } from './link-files.js'
import { findManifest } from './package-manifest.js'
import type { PackageFile, PackageIndex, StoredPackage } from './types.js'

/** A package's home is the folder that holds its index and its files, so that one rename publishes both. */
export const indexFileIn = (home: string): string => path.join(home, 'index.json')
export const filesFolderIn = (home: string): string => path.join(home, 'files')

/** Something is missing, of the wrong kind or unreadable, as also while another process replaces a damaged copy. */
const DAMAGE = ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'EACCES']

function isPackageFile(value: unknown): value is PackageFile {
  const { path, digest, size, target } = (value ?? {}) as Partial<PackageFile>
  const sized = typeof size === 'number' && Number.isSafeInteger(size) && size >= 0
  return sized && typeof path === 'string' && typeof digest === 'string' && typeof (target ?? '') === 'string'
}

function parseIndex(text: string): PackageIndex | undefined {
  try {
    const index: PackageIndex = JSON.parse(text)
    const texts = [index.hash, index.legacyHash, index.unlistedManifest ?? '', ...index.warnings]
    return texts.every((item) => typeof item === 'string') && index.files.every(isPackageFile) ? index : undefined
  } catch {
    return undefined
  }
}

/** The index in `home`, if its digests add up to `hash`. The files are not looked at. */
export function readIndex(home: string, hash: string): PackageIndex | undefined {
  const index = parseIndex(unlessFault(DAMAGE, () => fs.readFileSync(indexFileIn(home), 'utf8')) ?? '')
  if (index === undefined || !hasHash(index, hash)) return undefined
  const actual = rehashAs(index.files, index.hash)
  return actual.hash === index.hash && actual.legacyHash === index.legacyHash ? index : undefined
}

function coveredManifest(folder: string, index: PackageIndex): Buffer | undefined {
  try {
    const entry = findManifest((name) => index.files.find((file) => file.path === name), index.hash)
    return entry && fs.readFileSync(diskPath(folder, entry.path))
  } catch (error) {
    // A folder's manifest may be a link to a file outside it, and the hash does not cover that file.
    if (hasCode(error, 'ARCHIVE_UNSAFE')) return undefined
    throw error
  }
}

/** For files that are known to match `index`. */
export function describeStored(home: string, hash: string, index: PackageIndex): StoredPackage {
  const folder = filesFolderIn(home)
  return { hash, folder, index, manifest: coveredManifest(folder, index) }
}

/** Rehashes every file. A package that is absent or damaged gives undefined. */
export function verifyStored(home: string, hash: string, copy?: CopyFile): StoredPackage | undefined {
  const index = readIndex(home, hash)
  const folder = filesFolderIn(home)
  if (index === undefined || !fs.existsSync(folder)) return undefined
  return unlessFault(DAMAGE, () => (holdsPackage(folder, index, copy) ? describeStored(home, hash, index) : undefined))
}
