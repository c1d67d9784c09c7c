import { memoized, ZpmError } from '../core/index.js'
import { LOCKFILE_NAME, type LockedOrigin, type LockedPackage, type Lockfile, lockableUrl } from '../lockfile/index.js'
import { isRegistryName } from '../registry-client/index.js'
import { type Origin, parseOrigin, registryOrigin } from '../sources/index.js'
import { edgesInOrder, type Graph, ROOT_ID, type Target } from './model.js'

/** `effect` is a clause on what `zpm install` will do to the manifests. */
export function outdatedLockfile(message: string, details: readonly string[] = [], effect?: string): ZpmError {
  return new ZpmError('LOCKFILE_OUTDATED', message, {
    details,
    hint: `Run \`zpm install\`, ${effect ? `${effect}, and commit the result` : `and commit ${LOCKFILE_NAME}`}`,
  })
}

export function driftedLockfile(details: readonly string[], effect?: string): ZpmError {
  return outdatedLockfile(`${LOCKFILE_NAME} does not match the manifest`, details, effect)
}

/** A registry's package is locked without its address, so that moving the registry changes nothing. */
export function lockedOrigin(target: Target): LockedOrigin {
  if (target.kind === 'folder') return {}
  const { origin } = target
  return origin.kind === 'registry'
    ? { registry: origin.name, version: origin.version }
    : { url: lockableUrl(origin.url) }
}

/** The reverse of `lockedOrigin`. Its URL may have had credentials or folders taken out. */
export function originOfLocked({ url, registry, version }: LockedOrigin, base: string): Origin | undefined {
  const declared = url ? parseOrigin(url, { base }) : undefined
  return registry && version && isRegistryName(registry) ? registryOrigin(registry, version, declared) : declared
}

/** Stops at lazy dependencies, loaded or not, so that every machine writes the same file. */
export function toLockfile(
  graph: Graph,
  overrides: readonly { key: string; spec: string; target: Target }[],
): Lockfile {
  const lockfile: Lockfile = { dependencies: new Map(), packages: new Map(), overrides: new Map(), autoImports: [] }
  for (const { key, spec, target } of overrides) {
    lockfile.overrides.set(key, { spec: lockableUrl(spec), package: target.id, ...lockedOrigin(target) })
  }
  const edges = edgesInOrder(graph, 'eager')
  for (const { id } of graph.roots.slice(1)) lockfile.packages.set(id, { dependencies: new Map() })
  // A package takes its origin from the eager entry nearest the root.
  for (const { target, lazy } of edges.toSorted((a, b) => Number(a.lazy) - Number(b.lazy))) {
    if (target.id === ROOT_ID) continue
    memoized(
      lockfile.packages,
      target.id,
      (): LockedPackage => ({ ...lockedOrigin(target), lazy, dependencies: new Map() }),
    )
  }
  for (const { from, key, entry, target, lazy } of edges) {
    const owner = from.id === ROOT_ID ? lockfile : lockfile.packages.get(from.id)
    const chosen = target.kind === 'fetched' ? target.chosen : undefined
    const url = from.fetched && !chosen ? undefined : lockedOrigin(target).url
    owner?.dependencies.set(key, {
      package: target.id,
      spec: entry.spec && lockableUrl(entry.spec),
      ...chosen,
      url: url === lockfile.packages.get(target.id)?.url ? undefined : url,
      lazy,
      overridden: target.override !== undefined,
    })
  }
  return lockfile
}
