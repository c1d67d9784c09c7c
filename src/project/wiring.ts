import path from 'node:path'
import { exportsOf, unwire, wire } from '../build-script/index.js'
import type { Manifest } from '../manifest/index.js'
import type { Project } from './project.js'

export interface Wiring {
  status: 'wired' | 'present' | 'manual' | 'skipped'
  /** What `@import` now takes. */
  modules: string[]
  /** For `manual`: why, and the lines to paste into build.zig. */
  reason: string | null
  lines: string[]
}

export const NOT_WIRED: Wiring = { status: 'skipped', modules: [], reason: null, lines: [] }

export function wireDependency(
  project: Project,
  key: string,
  target: { folder: string; manifest?: Manifest },
  lazy: boolean,
): Wiring {
  const file = path.join(project.root, 'build.zig')
  const buildZig = project.changes.read(file)
  if (buildZig === undefined) return NOT_WIRED
  const result = wire(buildZig, { key, packageName: target.manifest?.name, exports: exportsOf(target.folder), lazy })
  if (result.status !== 'wired') return { ...NOT_WIRED, ...result }
  project.changes.write(file, result.source)
  return { ...NOT_WIRED, status: 'wired', modules: result.modules }
}

export function unwireDependency(project: Project, key: string): void {
  const file = path.join(project.root, 'build.zig')
  const buildZig = project.changes.read(file)
  if (buildZig === undefined) return
  const { source, leftoverLines } = unwire(buildZig, key)
  project.changes.write(file, source)
  if (leftoverLines.length > 0)
    project.context.reporter.warn(
      `build.zig still uses ${key}. Take it out by hand, at line ${leftoverLines.join(', ')}`,
    )
}

export function isWired(project: Project, key: string): boolean {
  const buildZig = project.changes.read(path.join(project.root, 'build.zig'))
  const unwired = buildZig && unwire(buildZig, key)
  return unwired !== undefined && (unwired.leftoverLines.length > 0 || !unwired.source.equals(buildZig as Buffer))
}
