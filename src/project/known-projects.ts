import { createHash } from 'node:crypto'
import path from 'node:path'
import {
  listIfPresent,
  readIfPresent,
  removeFile,
  statIfPresent,
  sweepTemporaries,
  unlessFault,
  writeAtomic,
} from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import type { Context } from './context.js'

export interface KnownProject {
  root: string
  hashes: string[]
}

function registerFolder(context: Context): string {
  return path.join(context.settings.cache_dir, 'projects')
}

/** Notes which packages a project uses, so that `cache prune` keeps them. */
export function registerProject(context: Context, root: string, hashes: readonly string[]): void {
  const file = path.join(registerFolder(context), createHash('sha256').update(root).digest('hex').slice(0, 32))
  try {
    writeAtomic(file, [root, ...hashes].join('\0'))
  } catch {
    // A cache that cannot be written cannot be pruned either.
  }
}

/** Undefined where the folder is closed to us, as another user's project is in a shared cache. */
export function unlessDenied<T>(read: () => T): T | undefined {
  return unlessFault(['EACCES', 'EPERM'], read)
}

/** Projects that were installed from this cache and may still be there. With `forget`, the others are struck off. */
export function knownProjects(context: Context, forget = false): KnownProject[] {
  const folder = registerFolder(context)
  if (forget) sweepTemporaries(folder)
  const names = listIfPresent(folder).filter((name) => /^[0-9a-f]{32}$/.test(name))
  return names.flatMap((name) => {
    const file = path.join(folder, name)
    const [root = '', ...hashes] = readIfPresent(file)?.toString().split('\0') ?? []
    const isGone = !path.isAbsolute(root) || unlessDenied(() => !statIfPresent(path.join(root, MANIFEST_FILE)))
    if (!isGone) return [{ root, hashes }]
    if (forget) removeFile(file)
    return []
  })
}
