import { memoized, ZpmError } from '../core/index.js'
import { LOCKFILE_NAME, type LockedOrigin, type LockedPackage, type Lockfile, lockableUrl } from '../lockfile/index.js'
import { edgesInOrder, type Graph, type Link, ROOT_ID } from './model.js'

export function outdatedLockfile(message: string, details: readonly string[] = []): ZpmError {
  return new ZpmError('LOCKFILE_OUTDATED', message, {
    details,
    hint: `Run \`zpm install\`, and commit ${LOCKFILE_NAME}`,
  })
}

/** A registry's package is locked without its address, so that moving the registry changes nothing. */
export function lockedOrigin(link: Link): LockedOrigin {
  if (link.kind === 'folder') return {}
  const { release, url } = link.origin
  return release ? { registry: release.name, version: release.version } : { url: url && lockableUrl(url) }
}

/** Stops at lazy dependencies, loaded or not, so that every machine writes the same file. */
export function toLockfile(graph: Graph, overrides: readonly { key: string; spec: string; link: Link }[]): Lockfile {
  const lockfile: Lockfile = { dependencies: new Map(), packages: new Map(), overrides: new Map(), autoImports: [] }
  for (const { key, spec, link } of overrides) {
    lockfile.overrides.set(key, { spec: lockableUrl(spec), package: link.id, ...lockedOrigin(link) })
  }
  const edges = edgesInOrder(graph, 'eager')
  // A package takes its origin from the eager entry nearest the root.
  for (const { link, lazy } of edges.toSorted((a, b) => Number(a.lazy) - Number(b.lazy))) {
    if (link.id === ROOT_ID) continue
    memoized(
      lockfile.packages,
      link.id,
      (): LockedPackage => ({ ...lockedOrigin(link), lazy, dependencies: new Map() }),
    )
  }
  for (const { from, key, entry, link, lazy } of edges) {
    const owner = from.id === ROOT_ID ? lockfile : lockfile.packages.get(from.id)
    const chosen = link.kind === 'fetched' ? link.chosen : undefined
    const url = from.fetched && !chosen ? undefined : lockedOrigin(link).url
    owner?.dependencies.set(key, {
      package: link.id,
      spec: entry.spec && lockableUrl(entry.spec),
      ...chosen,
      url: url === lockfile.packages.get(link.id)?.url ? undefined : url,
      lazy,
      overridden: link.override !== undefined,
    })
  }
  return lockfile
}
