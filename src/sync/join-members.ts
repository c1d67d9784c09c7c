import path from 'node:path'
import { ZpmError } from '../core/index.js'
import { LOCKFILE_NAME, type Lockfile, ROOT_ID, readLockfile, seenFrom } from '../lockfile/index.js'
import type { Project } from '../project/index.js'
import { parseHash } from '../store/index.js'

/** The fetched packages that a lockfile's own entries lead to, and no lazy one's dependencies. */
function hashesIn(lock: Lockfile, root: Lockfile = lock): Set<string> {
  const reached = new Set([...lock.dependencies.values()].map((edge) => edge.package))
  for (const id of reached) {
    const owner = id === ROOT_ID ? root : lock.packages.get(id)
    for (const edge of owner?.dependencies.values() ?? []) reached.add(edge.package)
  }
  return new Set([...reached].filter((id) => parseHash(id)))
}

function movesOf(member: Project, before: Lockfile, after: Lockfile): string[] {
  const [had, has] = [hashesIn(before), hashesIn(seenFrom(after, member.id), after)]
  const arrived = [...has].filter((hash) => !had.has(hash))
  return [...had].flatMap((hash) => {
    const { name, version } = parseHash(hash) ?? {}
    const successor = name && !has.has(hash) && arrived.find((other) => parseHash(other)?.name === name)
    return successor ? `${member.memberPath}: ${name} ${version} -> ${parseHash(successor)?.version}` : []
  })
}

/** Fails if `joint` gives a member another version than its own lockfile, as one member's override can do to another. */
export function refuseMoves({ members, changes, context }: Project, joint: Lockfile): void {
  const moves = members.flatMap((member) => {
    const source = changes.read(path.join(member.root, LOCKFILE_NAME))
    return source ? movesOf(member, readLockfile(source, context.settings), joint) : []
  })
  if (moves.length === 0) return
  throw new ZpmError('WORKSPACE_CONFLICT', 'One lockfile cannot hold every version that the members have', {
    details: moves,
    hint: 'Bring those members into line with `zpm update` or the same overrides, or leave them out with --exclude',
  })
}
