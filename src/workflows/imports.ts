import path from 'node:path'
import {
  type BlockEdit,
  type BlockMode,
  candidatesByName,
  compareProviders,
  describeChange,
  type FreezeResult,
  freezeModule,
  type ImportEntry,
  isEntryOf,
  keepBlocks,
  type NameChanges,
  ProjectImports,
  parseImportEntry,
  writeEntries,
} from '../auto-imports/index.js'
import { resolveAndSettle } from '../compiler/index.js'
import { byCodeUnit, portablePath, ZpmError } from '../core/index.js'
import { type Context, editProject, type Project, zpmField } from '../project/index.js'
import { applyResolution, installGoal, type ProjectResolution } from '../sync/index.js'

export interface ImportedName {
  name: string
  provider: string
  hides: string[]
}

export interface ImportsResult extends NameChanges {
  entries: string[]
  /** Source files whose block changed. */
  files: Omit<BlockEdit, 'source'>[]
  /** How many source files had to be parsed. */
  parsed: number
}

interface Opened {
  project: Project
  resolution: ProjectResolution
  imports: ProjectImports
}

function withImports<T>(context: Context, frozenLockfile: boolean, work: (opened: Opened) => Promise<T>): Promise<T> {
  return editProject(context, async (project) => {
    const resolution = await resolveAndSettle(project, { goal: installGoal(frozenLockfile) })
    return work({ project, resolution, imports: new ProjectImports(project, resolution.graph) })
  })
}

function requireEntries(project: Project): string[] {
  const entries = zpmField(project.manifest(), 'auto_imports')
  if (entries) return entries
  throw new ZpmError('AUTO_IMPORT_INVALID', 'The project has no .zpm.auto_imports', {
    hint: 'Start with `zpm imports add std`',
  })
}

/** Locks the names of the manifest's entries, brings the blocks up to date and installs. `approve` may refuse first. */
async function apply(
  opened: Opened,
  mode: BlockMode,
  refreshed: string[] = [],
  approve?: (changes: NameChanges) => void,
): Promise<ImportsResult> {
  const { project, resolution, imports } = opened
  const before = await imports.lockedProviders(project.ownLock?.autoImports ?? [])
  const providers = await imports.currentProviders(mode === 'check', new Set(refreshed))
  const changes = compareProviders(imports, before, providers)
  approve?.(changes)
  const edits = keepBlocks(project.root, project.changes, imports.scan(), imports.planOf(providers), mode, before)
  if (mode === 'write') await applyResolution(project, resolution, new Map([[project, providers]]))
  const files = edits.map(({ source: _, ...edit }) => edit)
  return { entries: providers.map(({ entry }) => entry), ...changes, files, parsed: imports.scan().parsed }
}

/** A dependency stands for its newest versioned module, if it has one. */
function newestOf(imports: ProjectImports, entry: ImportEntry): string {
  if (entry.kind !== 'dependency') return entry.text
  const modules = imports.libraries.of(entry.key).map(({ reader }) => reader?.versionedModules().at(-1))
  const newest = modules.find((module) => module !== undefined)
  return newest === undefined ? entry.key : `${entry.key}.${newest}`
}

/** A file is named from the working folder, and listed from the project's root. */
function fromRoot(project: Project, name: string): string {
  const isFile = name.endsWith('.zig') && !project.manifest().dependencies.has(name)
  return isFile ? portablePath(project.root, path.resolve(project.context.cwd, name)) : name
}

export function addImports(context: Context, names: readonly string[]): Promise<ImportsResult> {
  return withImports(context, false, (opened) => {
    const { project, imports } = opened
    const entries = zpmField(project.manifest(), 'auto_imports') ?? []
    const added: string[] = []
    for (const name of names) {
      const entry = parseImportEntry(fromRoot(project, name), project.manifest())
      const isBare = entry.kind === 'dependency' && entry.member === undefined
      const existing = entries.find((text) => (isBare ? isEntryOf(text, entry.text) : text === entry.text))
      if (existing) context.reporter.info(`${existing} is already listed. \`zpm imports upgrade\` takes its new names`)
      else added.push(isBare ? newestOf(imports, entry) : entry.text)
      if (!existing) entries.push(added.at(-1) as string)
    }
    writeEntries(project, entries)
    return apply(opened, 'write', added)
  })
}

function select(project: Project, names: readonly string[]): string[] {
  const entries = requireEntries(project)
  return names.flatMap((name) => {
    const matching = entries.filter((text) => isEntryOf(text, name) || text === fromRoot(project, name))
    if (matching.length > 0) return matching
    throw new ZpmError('AUTO_IMPORT_INVALID', `${name} is not in .zpm.auto_imports`, {
      hint: `It lists ${entries.join(', ') || 'nothing'}`,
    })
  })
}

export function removeImports(context: Context, names: readonly string[]): Promise<ImportsResult> {
  return withImports(context, false, (opened) => {
    const removed = select(opened.project, names)
    writeEntries(
      opened.project,
      requireEntries(opened.project).filter((text) => !removed.includes(text)),
    )
    return apply(opened, 'write')
  })
}

export function upgradeImports(
  context: Context,
  names: readonly string[],
  allowRebind: boolean,
): Promise<ImportsResult> {
  return withImports(context, false, (opened) => {
    const { project, imports } = opened
    const chosen = names.length > 0 ? select(project, names) : requireEntries(project)
    const next = new Map(chosen.map((text) => [text, newestOf(imports, parseImportEntry(text, project.manifest()))]))
    writeEntries(project, [...new Set(requireEntries(project).map((text) => next.get(text) ?? text))])
    return apply(opened, 'write', [...next.values()], ({ rebound, lost }) => {
      const inUse = [...rebound, ...lost].filter(({ places }) => places.length > 0)
      if (inUse.length === 0 || allowRebind) return
      throw new ZpmError('AUTO_IMPORT_REBIND', 'The upgrade would change what a name in use means', {
        details: inUse.map(describeChange),
        hint: 'Declare that name in the files that use it, or accept the change with --allow-rebind',
      })
    })
  })
}

export function fixImports(context: Context, mode: BlockMode): Promise<ImportsResult> {
  return withImports(context, mode === 'check', (opened) => {
    requireEntries(opened.project)
    return apply(opened, mode)
  })
}

export function listImports(context: Context): Promise<ImportedName[]> {
  return withImports(context, false, async ({ imports }) => {
    const rows = [...candidatesByName(await imports.currentProviders(false))].map(([name, candidates]) => {
      const [provider = '', ...hides] = candidates.map(({ entry }) => entry).reverse()
      return { name, provider, hides }
    })
    return rows.sort((a, b) => byCodeUnit(a.name, b.name))
  })
}

export function freezeImports(context: Context): Promise<FreezeResult> {
  return editProject(context, async (project) => {
    const result = freezeModule(project)
    project.changes.commit()
    return result
  })
}
