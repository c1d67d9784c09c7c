import { type LockedEdge, type Lockfile, urlOfEdge } from './model.js'
import { serializeLockfile } from './write.js'

function edgeDrift(locked: Lockfile, before: LockedEdge, wanted: Lockfile, after: LockedEdge): string | undefined {
  const differs = (what: string, was: string | undefined, is: string | undefined): string | undefined =>
    was === is ? undefined : `its ${what} is ${is ?? 'absent'}, but the lockfile has ${was ?? 'none'}`
  return (
    differs('spec', before.spec, after.spec) ??
    differs('package', before.package, after.package) ??
    differs('URL', urlOfEdge(locked, before), urlOfEdge(wanted, after)) ??
    differs('.lazy', String(before.lazy === true), String(after.lazy === true))
  )
}

export function describePatchDrift(locked: Lockfile['patches'], wanted: Lockfile['patches']): string[] {
  return [...new Set([...(locked?.keys() ?? []), ...(wanted?.keys() ?? [])])].flatMap((key) => {
    const [was, is] = [locked?.get(key), wanted?.get(key)]
    if (was === is) return []
    const absence = was ? 'it is in the lockfile, but no longer in the manifest' : 'it is not in the lockfile'
    return `the patch of ${key}: ${was && is ? 'its file has changed' : absence}`
  })
}

/** The differences between `locked` and `wanted`, one line for each entry. Empty exactly when the two are equal but for the record of the compiler. */
export function describeDrift(locked: Lockfile, wanted: Lockfile): string[] {
  if (locked.conflict) return [`it has ${locked.conflict.sign}`]
  if (locked.takenOver) return locked.takenOver.map((id) => `${id}: it is a new member, and still has its own lockfile`)
  if (serializeLockfile(locked) === serializeLockfile({ ...wanted, chosenZig: locked.chosenZig })) return []
  const lines: string[] = []
  const compare = (before: Map<string, LockedEdge>, after: Map<string, LockedEdge>, owner: string): void => {
    for (const [key, edge] of after) {
      const old = before.get(key)
      const drift = old ? edgeDrift(locked, old, wanted, edge) : 'it is not in the lockfile'
      if (drift) lines.push(`${key}${owner}: ${drift}`)
    }
    for (const key of before.keys()) {
      if (!after.has(key)) lines.push(`${key}${owner}: it is in the lockfile, but no longer in the manifest`)
    }
  }
  compare(locked.dependencies, wanted.dependencies, '')
  for (const id of new Set([...(locked.members?.keys() ?? []), ...(wanted.members?.keys() ?? [])])) {
    const [before, after] = [locked, wanted].map((side) => (side.members?.has(id) ? side.packages.get(id) : undefined))
    if (before && after) compare(before.dependencies, after.dependencies, ` (in ${id})`)
    else lines.push(`${id}: it is ${after ? 'a member, but not in the lockfile' : 'in the lockfile, but no member'}`)
  }
  for (const name of new Set([...locked.overrides.keys(), ...wanted.overrides.keys()])) {
    const [was, is] = [locked.overrides.get(name)?.spec, wanted.overrides.get(name)?.spec]
    if (was !== is)
      lines.push(`the override of ${name}: it is ${is ?? 'absent'}, but the lockfile has ${was ?? 'none'}`)
  }
  lines.push(...describePatchDrift(locked.patches, wanted.patches))
  const [lockedZig, wantedZig] = [locked.zig?.version, wanted.zig?.version]
  if (lockedZig !== wantedZig)
    lines.push(`.zpm.zig: it is ${wantedZig ?? 'absent'}, but the lockfile has ${lockedZig ?? 'none'}`)
  // Differences in transitive dependencies mostly follow from those above, so they are reported only if there are none.
  if (lines.length > 0) return lines
  for (const [id, { dependencies }] of wanted.packages) {
    const old = locked.packages.get(id)
    if (old) compare(old.dependencies, dependencies, ` (in ${id})`)
    else lines.push(`${id}: it is not in the lockfile`)
  }
  for (const id of locked.packages.keys()) {
    if (!wanted.packages.has(id)) lines.push(`${id}: it is in the lockfile, but nothing needs it`)
  }
  return lines.length > 0 ? lines : ['a block differs from what zpm would write']
}
