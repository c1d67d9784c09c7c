import path from 'node:path'
import { statIfPresent } from '../core/index.js'
import type { Context } from '../project/index.js'
import { readSpec } from '../sources/index.js'
import type { PackageIndex } from '../store/index.js'
import { selectHere } from '../sync/index.js'

/** A folder is hashed as it would be packed: without build output, `zig-pkg` and `.git`. */
export async function hashOfSpec(context: Context, text: string): Promise<PackageIndex> {
  const spec = readSpec(text, context.cwd)
  const target = spec.kind === 'path' ? path.resolve(context.cwd, spec.path) : undefined
  if (target !== undefined && statIfPresent(target)?.isFile()) {
    return context.store.inspect({ kind: 'archive', file: target, label: text })
  }
  const { package: selected } = await selectHere(context, spec)
  if (selected.kind === 'fetched') return selected.stored.index
  return context.store.inspect({ kind: 'folder', folder: selected.folder, label: text, working: true })
}
