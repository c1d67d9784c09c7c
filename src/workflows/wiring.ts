import path from 'node:path'
import { findExports, type PackageExports, unwire, wire } from '../module-tree/index.js'
import type { Draft } from './draft.js'
import { fileReader } from './files.js'
import type { PackageNode } from './graph/index.js'

export interface Wiring {
  status: 'wired' | 'present' | 'manual' | 'skipped'
  /** What `@import` now takes. */
  modules: string[]
  /** For `manual`: why, and the lines to paste into build.zig. */
  reason: string | null
  lines: string[]
}

export const NOT_WIRED: Wiring = { status: 'skipped', modules: [], reason: null, lines: [] }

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

export function isWired(draft: Draft, key: string): boolean {
  const buildZig = draft.changes.read(path.join(draft.root, 'build.zig'))
  const unwired = buildZig && unwire(buildZig, key)
  return unwired !== undefined && (unwired.leftoverLines.length > 0 || !unwired.source.equals(buildZig as Buffer))
}
