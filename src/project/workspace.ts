import fs from 'node:fs'
import path from 'node:path'
import {
  byCodeUnit,
  DEFAULT_LIMITS,
  entriesIfPresent,
  portablePath,
  readIfPresent,
  statIfPresent,
  unlessFault,
} from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { readMergedManifest } from '../merges/index.js'
import { parseHash } from '../store/index.js'
import { zpmField } from './zpm-fields.js'

/** Projects that share one lockfile. A project that is in no workspace counts as one with a single member. */
export interface Workspace {
  root: string
  /** `root` first, and then by path. */
  members: readonly string[]
  /** Whether the root's manifest has `.zpm.workspace`. */
  isDeclared: boolean
  /** Entries of that list which name one folder, where there is no project that could be a member. */
  missing: readonly string[]
}

export const GENERATED_FOLDERS = ['zig-pkg', 'zig-out', 'zig-cache', 'node_modules']

const unlessDenied = <T>(read: () => T): T | undefined => unlessFault(['EACCES', 'EPERM', 'EISDIR'], read)

export const isProjectFolder = (folder: string): boolean =>
  unlessDenied(() => statIfPresent(path.join(folder, MANIFEST_FILE)))?.isFile() === true

/** The folders in `folder` that a wildcard may match: none that is hidden, generated or a vendored package, and no link. */
function subfolders(folder: string): string[] {
  return (unlessDenied(() => entriesIfPresent(folder)) ?? [])
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.') && !GENERATED_FOLDERS.includes(entry.name))
    .filter(({ name }) => !parseHash(name))
    .map(({ name }) => path.join(folder, name))
}

/** `.zpm.workspace` of this folder. A manifest that does not mention it is not parsed, so its mistakes stay its own. */
export function workspacePatterns(folder: string): string[] | undefined {
  const file = path.join(folder, MANIFEST_FILE)
  const stats = unlessDenied(() => statIfPresent(file))
  if (!stats?.isFile() || stats.size > DEFAULT_LIMITS.max_manifest_bytes) return undefined
  const source = unlessDenied(() => readIfPresent(file))
  // Without the zero bytes, a manifest that was saved as UTF-16 is found, and then refused by name.
  const mentionsIt = source && /\.(workspace|@"workspace")\s*=/.test(source.toString('latin1').replaceAll('\0', ''))
  return mentionsIt ? zpmField(readMergedManifest(file, source, file, DEFAULT_LIMITS), 'workspace') : undefined
}

function nameTest(part: string): (folder: string) => boolean {
  const literals = part.split('*').map((text) => text.replace(/[^\w-]/g, (mark) => (mark > '~' ? mark : `\\${mark}`)))
  const pattern = new RegExp(`^${literals.join('.*')}$`, 's')
  return (folder) => pattern.test(path.basename(folder))
}

/** The folders that `parts` lead to from `folder`. A workspace inside this one is not entered. */
function expand(root: string, folder: string, parts: readonly string[]): string[] {
  if (folder !== root && workspacePatterns(folder) !== undefined) return []
  const [part, ...rest] = parts
  if (part === undefined) return [folder]
  if (part === '**')
    return [...expand(root, folder, rest), ...subfolders(folder).flatMap((f) => expand(root, f, parts))]
  if (part.includes('*'))
    return subfolders(folder)
      .filter(nameTest(part))
      .flatMap((inner) => expand(root, inner, rest))
  const inner = path.join(folder, part)
  // A member is found from its real path, so a link could never be one.
  const isFolder = unlessDenied(() => statIfPresent(inner))?.isDirectory() && !fs.lstatSync(inner).isSymbolicLink()
  return isFolder ? expand(root, inner, rest) : []
}

/** The workspace that these patterns make of `root`. `*` matches within a name, `**` any depth, and `!` leaves out. */
export function workspaceOf(root: string, patterns: readonly string[]): Workspace {
  const matches = (pattern: string): string[] => {
    const parts = pattern.split('/').filter((part) => part !== '' && part !== '.')
    return expand(root, root, parts).filter(isProjectFolder)
  }
  const leftOut = new Set(patterns.flatMap((pattern) => (pattern.startsWith('!') ? matches(pattern.slice(1)) : [])))
  const found = patterns.flatMap((pattern) => (pattern.startsWith('!') ? [] : { pattern, folders: matches(pattern) }))
  const members = new Set(found.flatMap(({ folders }) => folders).filter((f) => f !== root && !leftOut.has(f)))
  return {
    root,
    members: [root, ...[...members].sort((a, b) => byCodeUnit(portablePath(root, a), portablePath(root, b)))],
    isDeclared: true,
    missing: found.flatMap(({ pattern, folders }) => (folders.length === 0 && !pattern.includes('*') ? pattern : [])),
  }
}

/** A root decides its members' packages and compiler, so a stranger's manifest in `/tmp` must not become one. */
function mayGovern(folder: string, project: string): boolean {
  const owner = statIfPresent(path.join(folder, MANIFEST_FILE))?.uid
  return [0, process.getuid?.(), statIfPresent(project)?.uid].includes(owner)
}

/** The nearest workspace at or above the project that has it as a member, or else the project alone. */
export function findWorkspace(project: string): Workspace {
  for (let folder = project; ; folder = path.dirname(folder)) {
    const isCandidate = folder === project || (isProjectFolder(folder) && mayGovern(folder, project))
    const patterns = isCandidate ? workspacePatterns(folder) : undefined
    const workspace = patterns && workspaceOf(folder, patterns)
    if (workspace?.members.includes(project)) return workspace
    if (path.dirname(folder) === folder) return { root: project, members: [project], isDeclared: false, missing: [] }
  }
}
