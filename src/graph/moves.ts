import { memoized } from '../core/index.js'
import type { Lockfile } from '../lockfile/index.js'
import { lineOf } from '../resolver/index.js'
import { parseHash } from '../store/index.js'

/** The versions that ranges chose below the root, by package name. */
export function versionsBelowRoot(lock: Lockfile | undefined): Map<string, Set<string>> {
  const versions = new Map<string, Set<string>>()
  for (const { dependencies } of lock?.packages.values() ?? []) {
    for (const [key, { package: hash, version }] of dependencies) {
      if (version) memoized(versions, parseHash(hash)?.name ?? key, () => new Set<string>()).add(version)
    }
  }
  return versions
}

export interface Move {
  key: string
  from: string
  to: string
}

/** The ranges below the root whose version changed. Each compatible line of a package moves by itself. */
export function movesBelowRoot(before: Lockfile | undefined, after: Lockfile): Move[] {
  const earlier = versionsBelowRoot(before)
  return [...versionsBelowRoot(after)].flatMap(([key, versions]) => {
    const old = [...(earlier.get(key) ?? [])]
    const gone = old.filter((version) => !versions.has(version))
    const leftItsLine = gone.find((version) => ![...versions].some((other) => lineOf(other) === lineOf(version)))
    return [...versions].flatMap((to) => {
      const from =
        gone.find((version) => lineOf(version) === lineOf(to)) ?? (old.includes(to) ? undefined : leftItsLine)
      return from === undefined ? [] : [{ key, from, to }]
    })
  })
}
