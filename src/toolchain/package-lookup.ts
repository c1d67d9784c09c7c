import fs from 'node:fs'
import { type Environment, statIfPresent, zigGlobalCache } from '../core/index.js'
import { compareVersions } from '../resolver/index.js'

/** What Zig 0.14 and 0.15 keep in the global cache, apart from packages. */
export const OLD_BUILD_OUTPUT = ['h', 'o', 'z', 'b', 'tmp']
/** What any Zig compiles into, in a cache folder. The manifests in `h` point into `o`, so they go together or not at all. */
export const BUILD_OUTPUT = [...OLD_BUILD_OUTPUT, 'c']

/** From 0.16 on Zig reads `zig-pkg/`, and takes neither legacy hashes nor manifests without a fingerprint. */
export function isModernZig(version: string): boolean {
  return compareVersions(version, '0.16.0-0') >= 0
}

/** Before 0.16, Zig renames a download from its cache into the tree, which fails from one disk to another. */
export function canFetchIntoTree(version: string, root: string, env: Environment): boolean {
  return isModernZig(version) || statIfPresent(zigGlobalCache(env))?.dev === fs.statSync(root).dev
}
