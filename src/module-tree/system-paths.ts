/**
 * Zig 0.14 to 0.16 hang or crash if a package in their `--system` folder has a `.path` dependency (ziglang/zig#21623).
 * So in such a folder each of those gets a name of its own, which is a link, and is reached by hash.
 */
import { createHash } from 'node:crypto'
import path from 'node:path'
import { statIfPresent, ZpmError } from '../core/index.js'
import type { Graph, PackageNode } from '../graph/index.js'

export interface InnerFolder {
  /** In the form of a hash. */
  name: string
  /** Where the link of that name leads, from the tree. Undefined if none is needed. */
  linkTo?: string
  /** Its package was published without it. Zig minds that only if the build asks for it, as with a lazy package. */
  isMissing?: boolean
}

/** A name in the tree for a node that has no hash. */
export function madeUpHash(id: string): string {
  return `N-V-__8AAAAAAAAA${createHash('sha256').update(id).digest('base64url').slice(0, 32)}`
}

/** `node` is a fetched package or a folder in one. `nameOf` gives a package's name in the tree. */
export function innerFolderOf({ id, folder, fetched }: PackageNode, nameOf: (hash: string) => string): InnerFolder {
  const { stored, subPath } = fetched as NonNullable<PackageNode['fetched']>
  if (subPath === '') return { name: nameOf(stored.hash) }
  const name = madeUpHash(id)
  if (!statIfPresent(folder)?.isDirectory()) return { name, isMissing: true }
  return { name, linkTo: path.join(nameOf(stored.hash), subPath) }
}

/** zpm does not rewrite the manifest of a folder that overrides a package, so it cannot spare Zig the `.path` there. */
export function refusePathsBelow(graph: Graph, id: string, isReachedByPath: boolean): void {
  if (!isReachedByPath && !graph.edges.get(id)?.some(({ entry }) => entry.path !== undefined)) return
  throw new ZpmError('USAGE', `With --system, Zig would hang on a .path dependency at the override ${id}`, {
    hint: 'Leave out --system, or the override',
  })
}
