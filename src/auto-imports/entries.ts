import path from 'node:path'
import { ZpmError } from '../core/index.js'
import { formatIdentifier, identifierName, tokenize } from '../manifest/index.js'
import { type Project, setZpmField } from '../project/index.js'
import { isVersionedName } from './namespace.js'

/** The entry for the aliases of `std` that projects declare most often. */
export const USUAL_ENTRY = 'std:usual'

/** A module that an entry can start with. `importName` picks one of a dependency's several modules. */
export type EntryRoot =
  { kind: 'std' } | { kind: 'dependency'; key: string; importName?: string } | { kind: 'own'; rootFile: string }

export type ModuleEntry = EntryRoot & {
  text: string
  /** How the text spells the module. */
  root: string
  /** The namespace that has the names, from the module's root. */
  namespace: string[]
  /** Set if the entry takes only this name of the namespace. */
  name?: string
}

/** One source of names, as `.auto_imports` lists it. */
export type ImportEntry = ModuleEntry | { text: string; kind: 'usual' } | { text: string; kind: 'file'; file: string }

export type FindRoot = (name: string) => EntryRoot | undefined

/** The names in `.a.@"b c"`, or undefined if the text holds anything else. A keyword may go unquoted. */
function readMembers(text: string): string[] | undefined {
  const tokens = tokenize(Buffer.from(text))
  const names = tokens.filter((_, at) => at % 2 === 1)
  const isPath = names.map((name) => `.${name.text}`).join('') === text
  const areNames = names.every(({ kind }) => kind === 'identifier' || kind === 'keyword')
  return isPath && areNames ? names.map(identifierName) : undefined
}

function moduleEntry(text: string, findRoot: FindRoot): ModuleEntry | undefined {
  const written = text.replace(/\.\*$/, '')
  // A key may itself hold a dot, as `http.zig` does, so the longest start is tried first.
  for (let end = written.length; end > 0; end = written.lastIndexOf('.', end - 1)) {
    const root = written.slice(0, end)
    const origin = findRoot(root)
    const members = origin && readMembers(written.slice(end))
    if (!origin || !members) continue
    return written !== text || isWhole(members)
      ? { ...origin, text, root, namespace: members }
      : { ...origin, text, root, namespace: members.slice(0, -1), name: members.at(-1) }
  }
  return undefined
}

/** A module's root and its versioned modules stand for all their names, with no `.*`. */
function isWhole(members: readonly string[]): boolean {
  return members.length === 0 || (members.length === 1 && isVersionedName(members[0] ?? ''))
}

export function parseImportEntry(text: string, findRoot: FindRoot): ImportEntry {
  if (text === USUAL_ENTRY) return { text, kind: 'usual' }
  const file = path.posix.normalize(text)
  const isFile = text.endsWith('.zig') && findRoot(text)?.kind !== 'dependency'
  if (isFile && !file.startsWith('../') && !path.isAbsolute(file)) return { text, kind: 'file', file }
  const entry = isFile ? undefined : moduleEntry(text, findRoot)
  if (entry) return entry
  throw new ZpmError(
    'AUTO_IMPORT_INVALID',
    `The auto-import ${text} is not of std, a dependency, or a module or .zig file of the project`,
    {
      hint: 'Write it like std.mem.Allocator or std.testing.*, add the dependency with `zpm add`, or take the entry out of .zpm.auto_imports',
    },
  )
}

/** The one spelling that zpm writes for an entry. */
export function spellEntry({ root, namespace, name }: Pick<ModuleEntry, 'root' | 'namespace' | 'name'>): string {
  const text = [root, ...namespace.map(formatIdentifier)].join('.')
  if (name === undefined) return isWhole(namespace) ? text : `${text}.*`
  // Unquoted, it would be a file.
  return `${text}.${name === 'zig' ? '@"zig"' : formatIdentifier(name)}`
}

/** An entry as one word of a command line. */
export function shellEntry(text: string): string {
  return /^[\w.:/-]+$/.test(text) ? text : text.includes('"') ? `'${text}'` : `"${text}"`
}

/** Whether the entry is a whole module or a versioned module of it. */
export function isWholeModule(entry: ImportEntry): entry is ModuleEntry & { name: undefined } {
  return 'root' in entry && entry.name === undefined && isWhole(entry.namespace)
}

/** Whether a zpm that reads lockfiles only up to format 2 knows this kind of entry. */
export function fitsFormat2(entry: ImportEntry): boolean {
  if (entry.kind === 'file' || entry.text === 'std') return true
  return entry.kind === 'dependency' && !entry.importName && isWholeModule(entry) && !entry.text.endsWith('*')
}

/** The module that an entry draws on: `std`, a dependency's key, or the name of one of the project's modules. */
export function libraryOf(entry: ImportEntry): string | undefined {
  if (entry.kind === 'file') return undefined
  return entry.kind === 'usual' ? 'std' : entry.kind === 'dependency' ? entry.key : entry.root
}

export function writeEntries(project: Project, entries: readonly string[]): void {
  project.editManifest((source) => setZpmField(source, ['auto_imports'], [...entries]))
}
