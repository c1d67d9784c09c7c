/**
 * Zig runs what it finds in its caches. So a confined build has caches of its own, which no unconfined build reads,
 * and no other project's build either.
 */
import { createHash } from 'node:crypto'
import path from 'node:path'
import type { Settings } from '../core/index.js'
import { BUILD_OUTPUT, isModernZig } from '../toolchain/index.js'

const nameOf = (folder: string): string => createHash('sha256').update(folder).digest('hex').slice(0, 16)

/** Holds a folder for each workspace. */
export function confinedCaches({ cache_dir }: Pick<Settings, 'cache_dir'>): string {
  return path.resolve(cache_dir, 'sandbox', 'builds')
}

export function confinedCache(settings: Pick<Settings, 'cache_dir'>, workspaceRoot: string): string {
  return path.join(confinedCaches(settings), nameOf(workspaceRoot))
}

/** The caches in `folder` for the member at `root`. */
export function cachesIn(
  folder: string,
  version: string,
  root: string,
): { variables: Record<string, string>; write: string[] } {
  const isModern = isModernZig(version)
  const [local, global] = [path.join(folder, nameOf(root)), path.join(folder, isModern ? 'global' : 'old-global')]
  // zpm keeps links in the old cache, so the build may write only to the parts that zpm never enters.
  const parts = isModern ? [global] : BUILD_OUTPUT.map((part) => path.join(global, part))
  return { variables: { ZIG_LOCAL_CACHE_DIR: local, ZIG_GLOBAL_CACHE_DIR: global }, write: [local, ...parts] }
}
