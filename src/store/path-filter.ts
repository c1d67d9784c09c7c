import { foldersOf, normalizePath, parentOf, toLatin1 } from '../archive/index.js'

export interface PathFilter {
  keeps(latin1Path: string): boolean
  /** Whether anything below this folder can be kept. */
  enters(latin1Folder: string): boolean
}

/** Zig's reading of a manifest's `.paths`. See docs/internals/store.md#the-hash. */
export function pathFilter(paths: readonly string[] | undefined): PathFilter {
  const listed = new Set(paths?.flatMap((entry) => normalizePath(toLatin1(entry)) ?? []))
  if (!paths?.length || listed.has('')) return { keeps: () => true, enters: () => true }
  const above = foldersOf(listed)
  const keeps = (latin1Path: string): boolean => {
    for (let at = latin1Path; at !== ''; at = parentOf(at)) if (listed.has(at)) return true
    return false
  }
  return { keeps, enters: (folder) => above.has(folder) || keeps(folder) }
}

/** `paths` is a manifest's `.paths`, as text; `latin1Path` is a package path. */
export function keepsPath(paths: readonly string[] | undefined, latin1Path: string): boolean {
  return pathFilter(paths).keeps(latin1Path)
}

/** The fewest paths at or below which are just the files that `.paths` keeps. Undefined if it keeps everything. */
export function keptRoots(paths: readonly string[] | undefined, latin1Files: readonly string[]): string[] | undefined {
  const { keeps } = pathFilter(paths)
  if (keeps('')) return undefined
  const highest = (at: string): string => (keeps(parentOf(at)) ? highest(parentOf(at)) : at)
  return [...new Set(latin1Files.map(highest))]
}
