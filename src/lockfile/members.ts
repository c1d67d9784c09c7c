import path from 'node:path'
import { mergeRecords, newer, union } from './merge.js'
import { type LockedEdge, type LockedPackage, type Lockfile, ROOT_ID, urlOfEdge } from './model.js'

/** The lockfile with a member's own entries and auto-imports where the root's would be. */
export function seenFrom(lock: Lockfile, id: string): Lockfile {
  if (id === ROOT_ID) return lock
  const { conflict } = lock
  return {
    ...lock,
    dependencies: lock.packages.get(id)?.dependencies ?? new Map(),
    autoImports: lock.members?.get(id)?.autoImports ?? [],
    conflict: conflict && { ...conflict, sides: [seenFrom(conflict.sides[0], id), seenFrom(conflict.sides[1], id)] },
  }
}

/** The id of a folder, from its `/` path from the root. */
export function folderId(relative: string): string {
  return relative === ROOT_ID || /^\.\.(\/|$)/.test(relative) ? relative : `./${relative}`
}

const isFolderId = (id: string): boolean => id.startsWith('.')

/** The workspace's lockfile with all that a new member had locked for itself. It counts as outdated until it is written. */
export function takeOver(workspace: Lockfile | undefined, id: string, own: Lockfile): Lockfile {
  const rebased = (inner: string): string => (isFolderId(inner) ? folderId(path.posix.join(id, inner)) : inner)
  const edges = (from: ReadonlyMap<string, LockedEdge>): Map<string, LockedEdge> =>
    new Map(
      [...from].map(([key, edge]) => [key, { ...edge, url: urlOfEdge(own, edge), package: rebased(edge.package) }]),
    )
  const arriving = [...own.packages].map(([inner, locked]): [string, LockedPackage] => [
    rebased(inner),
    { ...locked, dependencies: edges(locked.dependencies) },
  ])
  const packages = union(
    workspace?.packages ?? new Map<string, LockedPackage>(),
    new Map(arriving),
    (our, their, key) =>
      isFolderId(key) ? our : { ...our, dependencies: union(our.dependencies, their.dependencies, newer) },
  )
  packages.delete(ROOT_ID)
  packages.set(id, { dependencies: edges(own.dependencies) })
  return {
    dependencies: new Map(),
    autoImports: [],
    ...workspace,
    zig: workspace?.zig ?? own.zig,
    chosenZig: mergeRecords(workspace ?? {}, own),
    packages,
    overrides: new Map([...own.overrides, ...(workspace?.overrides ?? [])]),
    members: new Map([...(workspace?.members ?? []), [id, { autoImports: own.autoImports }]]),
    takenOver: [...(workspace?.takenOver ?? []), id],
  }
}
