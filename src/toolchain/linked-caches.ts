/**
 * Before 0.16, Zig gets to a project's packages through a link, and any Zig does so for a folder that replaces a package.
 * From 0.15 on, when a build step starts a program in such a folder, Zig rewrites each relative path by its text, as in
 * `../../.zig-cache/o/…`. The system follows `..` from the link's target, so the program is not found. Zig leaves absolute
 * paths alone, so a build that crosses a link is given no others. See docs/internals/store.md#links.
 */
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  isInside,
  removeTree,
  statIfPresent,
  unlessFault,
  userCacheFolder,
  zigGlobalCache,
} from '../core/index.js'
import { compareVersions } from '../resolver/index.js'
import { isModernZig, OLD_BUILD_OUTPUT } from './package-lookup.js'

/** A build of a project that has packages in its `zig-pkg/`. */
export interface TreeBuild {
  root: string
  /** Where the compiler starts. */
  cwd: string
  tree: string
  /** Whether some name in the tree is a link. */
  hasLinks: boolean
}

export interface PackageLookup {
  variables: Record<string, string>
  /** See `Launch`. */
  buildFile?: string
}

const nameOf = (folder: string): string => createHash('sha256').update(folder).digest('hex').slice(0, 16)

/** Zig makes a cache's path relative if it lies in the working folder, even one that was given as absolute. */
const isNear = ({ root, cwd }: TreeBuild, folder: string): boolean => isInside(root, folder) || isInside(cwd, folder)

function canMake(folder: string): boolean {
  const made = unlessFault(
    ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR'],
    () => fs.mkdirSync(folder, { recursive: true }) ?? '',
  )
  return made !== undefined
}

export function ensureLink(link: string, target: string): void {
  for (const folder of [target, path.dirname(link)]) fs.mkdirSync(folder, { recursive: true })
  if (!fs.existsSync(link) || fs.realpathSync(link) !== fs.realpathSync(target)) {
    removeTree(link)
    fs.symlinkSync(target, link, 'junction')
  }
  // Makes the link an input of the stamp, so that a build after its removal makes it again.
  statIfPresent(link)
}

/** Where zpm may keep links if Zig's global cache is in the project, as CI often has it. */
export function spareFolders(cacheDir: string, env: Environment): string[] {
  return [path.resolve(cacheDir), path.resolve(userCacheFolder(env), 'zpm')]
}

/** The folder for the links that go with the global cache `shared`. */
function homeOfLinks(build: TreeBuild, shared: string, spare: readonly string[]): string {
  const others = isNear(build, shared) ? spare.map((folder) => path.join(folder, 'links', nameOf(shared))) : []
  return path.join(others.find((folder) => !isNear(build, folder) && canMake(folder)) ?? shared, 'zpm')
}

/**
 * Before 0.16 Zig looks for packages only in `p/` of its global cache. It gets one of the project's own: `p` leads to the
 * tree, and the rest to the real cache. So compiled output stays shared and rewritten manifests stay private, without the
 * side effects of `--system`.
 */
function ownGlobalCache({ root, tree }: TreeBuild, shared: string, home: string): string {
  // A build step may start zpm again, with the variable already set.
  if (shared.endsWith(path.join('zpm', nameOf(root)))) return shared
  const own = path.join(home, nameOf(root))
  ensureLink(path.join(own, 'p'), tree)
  for (const part of OLD_BUILD_OUTPUT) ensureLink(path.join(own, part), path.join(shared, part))
  return own
}

/** A name for the local cache that Zig keeps absolute. Undefined if it needs none, or none can be had. */
function farLocalCache(
  build: TreeBuild,
  home: string,
  { ZIG_LOCAL_CACHE_DIR: named }: Environment,
): string | undefined {
  const cache = named ? path.resolve(build.cwd, named) : path.join(build.root, '.zig-cache')
  if (!isNear(build, cache) || isNear(build, home) || !canMake(cache)) return undefined
  const link = path.join(home, 'local', nameOf(cache), '.zig-cache')
  ensureLink(link, cache)
  return link
}

/** What makes a compiler take its packages from the tree, and build as it would if they were real folders. */
export function packageLookup(
  version: string,
  build: TreeBuild,
  env: Environment,
  spare: readonly string[],
): PackageLookup {
  const isModern = isModernZig(version)
  if (isModern && !build.hasLinks) return { variables: {} }
  const isFrom = (series: string): boolean => compareVersions(version, `${series}.0-0`) >= 0
  const shared = zigGlobalCache(env)
  const home = homeOfLinks(build, shared, spare)
  const local = isFrom('0.15') ? farLocalCache(build, home, env) : undefined
  const script = path.join(build.root, 'build.zig')
  return {
    variables: {
      ...(!isModern && { ZIG_GLOBAL_CACHE_DIR: ownGlobalCache(build, shared, home) }),
      ...(local && { ZIG_LOCAL_CACHE_DIR: local }),
    },
    // From 0.17 on, the project's own files have relative paths too, unless its script is named by an absolute one.
    buildFile: isFrom('0.17') && statIfPresent(script) ? script : undefined,
  }
}
