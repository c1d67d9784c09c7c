import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { type Environment, removeTree, statIfPresent, zigGlobalCache } from '../core/index.js'
import { compareVersions } from '../resolver/index.js'

/** What Zig 0.14 and 0.15 keep in the global cache, apart from packages. */
const OLD_BUILD_OUTPUT = ['h', 'o', 'z', 'b', 'tmp']
/** What any Zig compiles into, in a cache folder. The manifests in `h` point into `o`, so they go together or not at all. */
export const BUILD_OUTPUT = [...OLD_BUILD_OUTPUT, 'c']

/** From 0.16 on Zig reads `zig-pkg/`, and takes neither legacy hashes nor manifests without a fingerprint. */
export function isModernZig(version: string): boolean {
  return compareVersions(version, '0.16.0-0') >= 0
}

function ensureLink(link: string, target: string): void {
  fs.mkdirSync(target, { recursive: true })
  if (!fs.existsSync(link) || fs.realpathSync(link) !== fs.realpathSync(target)) {
    removeTree(link)
    fs.symlinkSync(target, link, 'junction')
  }
  // Makes the link an input of the stamp, so that a build after its removal makes it again.
  statIfPresent(link)
}

/**
 * The variables that make a compiler take its packages from `tree`. Before 0.16 Zig looks only in `p/` of its global
 * cache. It gets one of the project's own, made of links: `p` leads to the tree, and the rest to the real global cache.
 * So compiled output stays shared and rewritten manifests stay private, without the side effects of `--system`.
 */
export function packageLookup(version: string, root: string, tree: string, env: Environment): Record<string, string> {
  if (isModernZig(version)) return {}
  const shared = zigGlobalCache(env)
  // Outside the project, or Zig would give build scripts relative paths where they expect absolute ones.
  const name = path.join('zpm', createHash('sha256').update(root).digest('hex').slice(0, 16))
  const own = path.join(shared, name)
  // A build step may start zpm again, with the variable already set.
  if (shared.endsWith(name)) return {}
  fs.mkdirSync(own, { recursive: true })
  ensureLink(path.join(own, 'p'), tree)
  for (const part of OLD_BUILD_OUTPUT) ensureLink(path.join(own, part), path.join(shared, part))
  return { ZIG_GLOBAL_CACHE_DIR: own }
}

/**
 * How to name the tree to a compiler that starts in `cwd`. From 0.16 on, an absolute path would make Zig refuse
 * every `.path` in a fetched package. Before, a relative one would reach build scripts that expect it to be absolute.
 */
export function treeArgument(version: string, tree: string, cwd: string): string {
  return isModernZig(version) ? path.relative(cwd, tree) || '.' : tree
}

/** Before 0.16, Zig renames a download from its cache into the tree, which fails from one disk to another. */
export function canFetchIntoTree(version: string, root: string, env: Environment): boolean {
  return isModernZig(version) || statIfPresent(zigGlobalCache(env))?.dev === fs.statSync(root).dev
}
