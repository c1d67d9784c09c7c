import path from 'node:path'
import { ZpmError } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { type Project, setZpmField } from '../project/index.js'
import { isVersionedName } from './namespace.js'

/** One source of names, as `.auto_imports` lists it. */
export type ImportEntry = { text: string } & (
  | { kind: 'std' }
  | { kind: 'file'; file: string }
  | { kind: 'dependency'; key: string; member?: string }
)

/** A key may itself hold a dot, as `http.zig` does, so keys are tried first. */
export function parseImportEntry(text: string, manifest: Manifest): ImportEntry {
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
  project.editManifest((source) => setZpmField(source, ['auto_imports'], [...entries]))
}
