import path from 'node:path'
import { ZpmError } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, setField, ZonEnum } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { isVersionedName } from './namespace.js'

/** One source of names, as `.auto_imports` lists it. */
export type Entry = { text: string } & (
  | { kind: 'std' }
  | { kind: 'file'; file: string }
  | { kind: 'dependency'; key: string; member?: string }
)

/** Undefined if the manifest has no `.auto_imports`, and so the feature is off. */
export function listedEntries(manifest: Manifest): string[] | undefined {
  const value = manifest.zpm.get('auto_imports')
  if (value === undefined) return undefined
  const items = value instanceof Map && value.size === 0 ? [] : value
  if (Array.isArray(items) && items.every((item) => typeof item === 'string')) return [...new Set(items)]
  throw new ZpmError('MANIFEST_INVALID', '.zpm.auto_imports must be a list of strings', {
    hint: 'Write it as .auto_imports = .{ "std", "foo.imports1_5" }',
  })
}

export function refusesCollisions(manifest: Manifest): boolean {
  const value = manifest.zpm.get('collisions') ?? 'last'
  const name = value instanceof ZonEnum ? value.name : value
  if (name === 'refuse' || name === 'last') return name === 'refuse'
  throw new ZpmError('MANIFEST_INVALID', '.zpm.collisions must be .last or .refuse', {
    hint: 'Correct it, or remove it',
  })
}

/** A key may itself hold a dot, as `http.zig` does, so keys are tried first. */
export function parseEntry(text: string, manifest: Manifest): Entry {
  const [key, member] = [text.slice(0, Math.max(0, text.lastIndexOf('.'))), text.slice(text.lastIndexOf('.') + 1)]
  if (text === 'std') return { text, kind: 'std' }
  if (manifest.dependencies.has(text)) return { text, kind: 'dependency', key: text }
  if (manifest.dependencies.has(key) && isVersionedName(member)) return { text, kind: 'dependency', key, member }
  const file = path.posix.normalize(text)
  if (text.endsWith('.zig') && !file.startsWith('../') && !path.isAbsolute(file)) return { text, kind: 'file', file }
  throw new ZpmError(
    'AUTO_IMPORT_INVALID',
    `The auto-import ${text} is not std, a dependency or a .zig file of the project`,
    {
      hint: `Add the dependency with \`zpm add\`, or take the entry out of .zpm.auto_imports`,
    },
  )
}

/** Whether an entry is `name` itself, or a versioned module of it. */
export function isEntryOf(text: string, name: string): boolean {
  return text === name || (text.startsWith(`${name}.`) && isVersionedName(text.slice(name.length + 1)))
}

export function writeEntries(project: Project, entries: readonly string[]): void {
  project.editManifest((source) => setField(source, ['zpm', 'auto_imports'], [...entries], MANIFEST_FILE))
}
