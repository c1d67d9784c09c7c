import { type LockedEdge, type Lockfile, ROOT_ID, urlOfEdge } from './model.js'

/**
 * Completes `partial`, for which these members' entries were not read, with all that `lock` has for them. The result equals
 * `lock` if the other members still agree with it.
 */
export function withLockedPart(partial: Lockfile, lock: Lockfile, memberIds: readonly string[]): Lockfile {
  const packages = new Map(partial.packages)
  const reached = new Set(memberIds)
  for (const id of reached) {
    const locked = id === ROOT_ID ? lock : lock.packages.get(id)
    const read = partial.packages.get(id)
    const isRead = !memberIds.includes(id) && (id === ROOT_ID || (read !== undefined && !read.lazy))
    const dependencies = (isRead ? (read ?? partial) : locked)?.dependencies ?? new Map<string, LockedEdge>()
    if (locked && id !== ROOT_ID) packages.set(id, { ...locked, dependencies })
    for (const edge of dependencies.values()) reached.add(edge.package)
  }
  // An edge holds its URL only where that is not its package's, which may now come from an entry that was not read.
  const rebased = (id: string, edges: Map<string, LockedEdge>): Map<string, LockedEdge> => {
    if (edges !== (id === ROOT_ID ? partial : partial.packages.get(id))?.dependencies) return edges
    const rebase = (edge: LockedEdge): LockedEdge => {
      const url = id.startsWith('.') || edge.version !== undefined ? urlOfEdge(partial, edge) : undefined
      return { ...edge, url: url === packages.get(edge.package)?.url ? undefined : url }
    }
    return new Map([...edges].map(([key, edge]) => [key, rebase(edge)]))
  }
  return {
    ...partial,
    dependencies: rebased(ROOT_ID, (memberIds.includes(ROOT_ID) ? lock : partial).dependencies),
    packages: new Map(
      [...packages].map(([id, each]) => [id, { ...each, dependencies: rebased(id, each.dependencies) }]),
    ),
  }
}
