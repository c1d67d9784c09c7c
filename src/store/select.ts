import {
  displayPath,
  EXCLUDE_HINT,
  type KeptEntry,
  normalizePath,
  parentOf,
  type Spool,
  type SpooledEntry,
  sizeOf,
  weightOf,
} from '../archive/index.js'
import { type Limits, limitExceeded, plural, ZpmError } from '../core/index.js'
import { findManifest, type PackageRules, readRules } from './package-manifest.js'

/** The part of a source that is the package. Paths are normalised, distinct and relative to the package's root. */
export interface SelectedEntries {
  entries: KeptEntry[]
  rules: PackageRules
  warnings: string[]
}

/** `problem` completes "<entry> in <label> …". */
export function refuseEntry(label: string, path: string, problem: string, code: ZpmError['code'] = 'ARCHIVE_UNSAFE') {
  return new ZpmError(code, `${displayPath(path)} in ${label} ${problem}`, { hint: EXCLUDE_HINT })
}

/** The one top folder that holds everything, with its slash; else empty. Entries that Zig cannot unpack are ignored. */
export function commonRoot(entries: readonly SpooledEntry[]): string {
  let root: string | undefined
  for (const entry of entries) {
    const path = normalizePath(entry.path)
    if (!path || entry.kind === 'hardlink' || entry.kind === 'special') continue
    const name = entry.kind === 'directory' ? `${path}/` : path
    const top = name.slice(0, name.indexOf('/') + 1)
    root ??= top
    if (top !== root || top === '') return ''
  }
  return root ?? ''
}

/** Strips the root folder, reads the manifest and keeps what `.paths` lists. Only kept entries can be refused. */
export function selectFromArchive(spool: Spool, limits: Limits, ignoresPaths = false): SelectedEntries {
  const { label } = spool
  const root = commonRoot(spool.entries)
  const place = (name: string): string | undefined => {
    const path = normalizePath(name)
    return path?.startsWith(root) && path !== root && !path.includes('\0') ? path.slice(root.length) : undefined
  }

  const placed = new Map<string, SpooledEntry>()
  const duplicates: string[] = []
  const strays: string[] = []
  const hardLinks = new Set<string>()
  for (const entry of spool.entries) {
    if (entry.kind === 'directory') continue
    const path = place(entry.path)
    if (path === undefined) strays.push(entry.path)
    else if (placed.has(path)) duplicates.push(path)
    else if (entry.kind === 'hardlink') {
      hardLinks.add(path)
      const original = placed.get(place(entry.target) ?? '')
      placed.set(path, original ?? entry)
    } else placed.set(path, entry)
  }

  const manifest = ignoresPaths ? undefined : findManifest((path) => placed.get(path), label)
  const rules = readRules(manifest?.kind === 'file' ? manifest.content : undefined, label, limits)
  const { keeps } = rules.filter
  const stray = strays.find((name) => keeps(name.startsWith(root) ? name.slice(root.length) : name))
  if (stray !== undefined) throw refuseEntry(label, stray, 'is not a path inside the package')
  const duplicate = duplicates.find(keeps)
  if (duplicate !== undefined) throw refuseEntry(label, duplicate, 'appears twice', 'ARCHIVE_INVALID')

  const entries: KeptEntry[] = []
  const checkParents = parentChecker(placed, label, limits)
  for (const [path, entry] of placed) {
    if (!keeps(path)) continue
    checkParents(path)
    entries.push(keep(path, entry, label))
    if (hardLinks.has(path) && entry.kind === 'file') spool.countBytes(sizeOf(entry.content))
  }
  return { entries, rules, warnings: hardLinkWarnings([...hardLinks].filter(keeps), label) }
}

/** Returns a check that every parent of a path is a folder. It counts them too: one deep name implies thousands. */
function parentChecker(
  placed: ReadonlyMap<string, SpooledEntry>,
  label: string,
  limits: Limits,
): (path: string) => void {
  const folders = new Set([''])
  let count = 0
  return (path) => {
    for (let parent = parentOf(path); !folders.has(parent); parent = parentOf(parent)) {
      const kind = placed.get(parent)?.kind
      if (kind === 'symlink')
        throw refuseEntry(label, path, `would be written through the symlink ${displayPath(parent)}`)
      if (kind) throw refuseEntry(label, path, `lies below the file ${displayPath(parent)}`, 'ARCHIVE_INVALID')
      folders.add(parent)
      count += weightOf(parent.length)
      if (count > limits.max_archive_entries)
        throw limitExceeded(limits, 'max_archive_entries', `The number of folders in ${label}`)
    }
  }
}

/** The entry under its package path, if a package can hold its kind. */
export function keep(path: string, entry: SpooledEntry, label: string): KeptEntry {
  if (entry.kind === 'file') return { kind: 'file', path, content: entry.content }
  if (entry.kind === 'symlink') {
    if (entry.target !== '' && !entry.target.includes('\0')) return { kind: 'symlink', path, target: entry.target }
    throw refuseEntry(label, path, 'is a symlink without a usable target', 'ARCHIVE_INVALID')
  }
  if (entry.kind === 'hardlink') {
    throw refuseEntry(label, path, `is a hard link to ${displayPath(entry.target)}, which is not in the package`)
  }
  const description = entry.kind === 'special' ? entry.description : 'a folder'
  throw refuseEntry(label, path, `is ${description}, which a package cannot hold`, 'ARCHIVE_UNSUPPORTED')
}

function hardLinkWarnings(links: readonly string[], label: string): string[] {
  if (links.length === 0) return []
  const names = links.slice(0, 3).map(displayPath).join(', ') + (links.length > 3 ? ', …' : '')
  const count = plural(links.length, 'hard link')
  return [`${label} holds ${count} (${names}), which zpm copied. Plain Zig cannot fetch this archive`]
}
