import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { listIfPresent, readIfPresent, statIfPresent, writeAtomic } from '../core/index.js'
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

/** Projects that were installed from this cache and are still there. With `forget`, the others are struck off. */
export function knownProjects(context: Context, forget = false): KnownProject[] {
  return listIfPresent(registerFolder(context)).flatMap((name) => {
    const file = path.join(registerFolder(context), name)
    const [root = '', ...hashes] = readIfPresent(file)?.toString().split('\0') ?? []
    if (path.isAbsolute(root) && statIfPresent(path.join(root, MANIFEST_FILE))) return [{ root, hashes }]
    if (forget) fs.rmSync(file, { force: true })
    return []
  })
}
