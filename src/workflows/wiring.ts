import fs from 'node:fs'
import path from 'node:path'
import { isInside, statIfPresent } from '../core/index.js'
import { findExports, type PackageExports, unwire, wire } from '../module-tree/index.js'
import type { Draft } from './draft.js'
import type { PackageNode } from './graph/index.js'

export interface Wiring {
  status: 'wired' | 'present' | 'manual' | 'skipped'
  /** What `@import` now takes. */
  modules: string[]
  /** For `manual`: why, and the lines to paste into build.zig. */
  reason: string | null
  lines: string[]
}

const MAX_SOURCE_BYTES = 64 * 2 ** 20

export const NOT_WIRED: Wiring = { status: 'skipped', modules: [], reason: null, lines: [] }

/** Reads a package's files by their path from its root, and none outside it. */
export function fileReader(folder: string): (file: string) => Buffer | undefined {
  return (file) => {
    const target = path.resolve(folder, file)
    const stats = file.includes('\0') || file.length > 4000 ? undefined : statIfPresent(target)
    const readable =
      stats?.isFile() && stats.size <= MAX_SOURCE_BYTES && isInside(fs.realpathSync(folder), fs.realpathSync(target))
    return readable ? fs.readFileSync(target) : undefined
  }
}

export function exportsOf(folder: string): PackageExports {
  return findExports(fileReader(folder))
}

export function wireDependency(
  draft: Draft,
  key: string,
  target: Pick<PackageNode, 'folder' | 'manifest'>,
  lazy: boolean,
): Wiring {
  const file = path.join(draft.root, 'build.zig')
  const buildZig = draft.changes.read(file)
  if (buildZig === undefined) return NOT_WIRED
  const result = wire(buildZig, { key, packageName: target.manifest?.name, exports: exportsOf(target.folder), lazy })
  if (result.status !== 'wired') return { ...NOT_WIRED, ...result }
  draft.changes.write(file, result.source)
  return { ...NOT_WIRED, status: 'wired', modules: result.modules }
}

export function unwireDependency(draft: Draft, key: string): void {
  const file = path.join(draft.root, 'build.zig')
  const buildZig = draft.changes.read(file)
  if (buildZig === undefined) return
  const { source, leftoverLines } = unwire(buildZig, key)
  draft.changes.write(file, source)
  if (leftoverLines.length > 0)
    draft.context.reporter.warn(`build.zig still uses ${key}. Take it out by hand, at line ${leftoverLines.join(', ')}`)
}
