import path from 'node:path'
import {
  BUILD_FILE,
  dependencyLines,
  type HeaderUse,
  type MissingOption,
  type PackageExports,
  type ReadFile,
  type SourceLine,
  type UnwireResult,
  unwire,
  wire,
} from '../build-script/index.js'
import { fileReader } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { hasDependencyLazy } from '../toolchain/index.js'
import type { Project } from './project.js'

export interface Wiring {
  status: 'wired' | 'present' | 'manual' | 'skipped'
  /** What `@import` now takes. */
  modules: string[]
  /** For `manual`: why, and the lines to paste into build.zig. */
  reason: string | null
  lines: string[]
  /** The package's libraries that are now linked. */
  libraries: string[]
  /** The options that the package needs, and the lines of the build script on which to pass them. */
  missingOptions: MissingOption[]
  linesToEdit: SourceLine[]
  /** For a C library with no module: the header that a trial has included, and how. */
  header: HeaderUse | null
}

export const NOT_WIRED: Wiring = {
  status: 'skipped',
  modules: [],
  reason: null,
  lines: [],
  libraries: [],
  missingOptions: [],
  linesToEdit: [],
  header: null,
}

/** Reads build.zig and the files that it imports, with the edits so far. */
export function buildFilesOf({ root, changes }: Project): ReadFile {
  const onDisk = fileReader(root)
  return (file) => (file === BUILD_FILE || onDisk(file) ? changes.read(path.join(root, file)) : undefined)
}

export function wireDependency(
  project: Project,
  key: string,
  target: { exports: PackageExports; manifest?: Manifest },
  { lazy, zigVersion }: { lazy: boolean; zigVersion: string },
): Wiring {
  const file = path.join(project.root, 'build.zig')
  const buildZig = project.changes.read(file)
  if (buildZig === undefined) {
    if (project === project.top && project.members.length > 1)
      project.context.reporter.warn(`The root has no build.zig, so nothing imports ${key}. Add it in a member's folder`)
    return NOT_WIRED
  }
  const versions = [zigVersion, project.manifest().minimumZigVersion ?? zigVersion]
  const result = wire(
    buildZig,
    {
      key,
      packageName: target.manifest?.name,
      exports: target.exports,
      lazy,
      hasDependencyLazy: versions.every(hasDependencyLazy),
    },
    buildFilesOf(project),
  )
  const header = result.header ?? null
  if (result.status !== 'wired') return { ...NOT_WIRED, ...result, header }
  const { source, ...wired } = result
  project.changes.write(file, source)
  return { ...NOT_WIRED, ...wired, header }
}

/** Fills in `linesToEdit`. Call it once all packages are wired, since each moves the lines of the others. */
export function withLinesToEdit(project: Project, key: string, wiring: Wiring): Wiring {
  if (wiring.missingOptions.length === 0) return wiring
  return { ...wiring, linesToEdit: dependencyLines(buildFilesOf(project), key) }
}

function unwired(project: Project, key: string): Pick<UnwireResult, 'edited' | 'leftoverLines'> {
  const read = buildFilesOf(project)
  const buildZig = read(BUILD_FILE)
  return buildZig ? unwire(buildZig, key, read) : { edited: new Map(), leftoverLines: [] }
}

export function unwireDependency(project: Project, key: string): void {
  const { edited, leftoverLines } = unwired(project, key)
  for (const [file, source] of edited) project.changes.write(path.join(project.root, file), source)
  for (const file of new Set(leftoverLines.map((line) => line.file))) {
    const numbers = leftoverLines.filter((line) => line.file === file).map(({ number }) => number)
    project.context.reporter.warn(`${file} still uses ${key}. Take it out by hand, at line ${numbers.join(', ')}`)
  }
}

export function isWired(project: Project, key: string): boolean {
  const { edited, leftoverLines } = unwired(project, key)
  return edited.size + leftoverLines.length > 0
}
