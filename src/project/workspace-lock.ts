import path from 'node:path'
import { type Changes, checkFileSize, type Limits, portablePath, toZpmError, ZpmError } from '../core/index.js'
import { folderId, LOCKFILE_NAME, type Lockfile, readLockfile, takeOver } from '../lockfile/index.js'
import type { Manifest } from '../manifest/index.js'
import type { Workspace } from './workspace.js'

/** As the lockfile and the graph key a member. */
export function memberId({ root }: Workspace, member: string): string {
  return folderId(portablePath(root, member))
}

function lockfileIn(folder: string, changes: Changes, limits: Limits, manifest?: Manifest): Lockfile | undefined {
  const file = path.join(folder, LOCKFILE_NAME)
  checkFileSize(file, limits)
  const source = changes.read(file)
  return source && readLockfile(source, limits, manifest)
}

/** The root's lockfile, with those of the members that it does not list yet, so that joining keeps their versions. */
export function readWorkspaceLock(
  workspace: Workspace,
  rootManifest: Manifest,
  changes: Changes,
  limits: Limits,
): Lockfile | undefined {
  const saved = lockfileIn(workspace.root, changes, limits, rootManifest)
  let lock = saved
  for (const member of workspace.members.slice(1)) {
    const id = memberId(workspace, member)
    try {
      const own = saved?.members?.has(id) ? undefined : lockfileIn(member, changes, limits)
      if (own) lock = takeOver(lock, id, own)
    } catch (cause) {
      const { code, message, hint } = toZpmError(cause)
      throw new ZpmError(code, `In ${portablePath(workspace.root, member)}: ${message}`, { hint, cause })
    }
  }
  // A member that joins does not move the others to its compiler.
  return lock && { ...lock, chosenZig: saved?.chosenZig ?? lock.chosenZig }
}
