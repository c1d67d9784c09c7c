/** An editor formats a manifest while it is being written, and should get the project's Zig all the same. */
import path from 'node:path'
import { type Limits, readIfPresent, statIfPresent, unlessFault, ZpmError } from '../core/index.js'
import { type ChosenZig, LOCKFILE_NAME, type Lockfile, readLockfile } from '../lockfile/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { repositoryTop } from '../project/index.js'
import { isFullVersion } from '../toolchain/index.js'
import { findVersionFile, type VersionFile } from './version-file.js'

function bytesOf(file: string, { max_manifest_bytes }: Limits): Buffer | undefined {
  return unlessFault(['EACCES', 'EPERM'], () => {
    const stats = statIfPresent(file)
    return stats?.isFile() && stats.size <= max_manifest_bytes ? readIfPresent(file) : undefined
  })
}

const manifestText = (folder: string, limits: Limits): string =>
  String(bytesOf(path.join(folder, MANIFEST_FILE), limits) ?? '').replace(/^\s*\/\/.*/gm, '')

/** A member has no lockfile of its own, and a manifest above it names a workspace. */
function likelyRoot(project: string, limits: Limits): string {
  for (let folder = project; ; folder = path.dirname(folder)) {
    if (/\.workspace\s*=/.test(manifestText(folder, limits))) return folder
    if (statIfPresent(path.join(folder, LOCKFILE_NAME)) || folder === path.dirname(folder)) return project
  }
}

function lockfileOf(root: string, limits: Limits): Lockfile | undefined {
  const bytes = bytesOf(path.join(root, LOCKFILE_NAME), limits)
  try {
    return bytes && readLockfile(bytes, limits)
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

/** What can still be made out in a project with a manifest that does not parse. */
export function salvageWishes(
  project: string,
  limits: Limits,
): { pin?: string; file?: VersionFile; minimum?: string; record?: ChosenZig } {
  const root = likelyRoot(project, limits)
  const [text, lock] = [manifestText(root, limits), lockfileOf(root, limits)]
  const field = (name: string): string | undefined =>
    new RegExp(`\\.${name}\\s*=\\s*"([^"\\n]{1,100})"`).exec(text)?.[1]
  const full = (version: string | undefined): string | undefined =>
    version && isFullVersion(version) ? version : undefined
  const mach = field('mach_zig_version')
  return {
    pin: full(field('zig')) ?? full(lock?.zig?.version),
    file:
      findVersionFile(root, repositoryTop(root) ?? root, () => {}) ??
      (mach ? { name: MANIFEST_FILE, wanted: mach } : undefined),
    minimum: full(field('minimum_zig_version')),
    record: lock?.chosenZig,
  }
}
