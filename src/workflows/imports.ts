import {
  addEntries,
  type BlockEdit,
  type BlockMode,
  candidatesByName,
  compareProviders,
  describeChange,
  type FreezeResult,
  freezeModule,
  keepBlocks,
  type NameChanges,
  ProjectImports,
  selectEntries,
  upgradedEntry,
  writeEntries,
} from '../auto-imports/index.js'
import { resolveAndSettle } from '../compiler/index.js'
import { byCodeUnit, ZpmError } from '../core/index.js'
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

export function addImports(context: Context, names: readonly string[]): Promise<ImportsResult> {
  return withImports(context, false, async (opened) => {
    const { added, remarks } = await addEntries(opened.project, opened.imports.libraries, names)
    const result = await apply(opened, 'write', added)
    for (const remark of remarks) context.reporter.info(remark)
    return result
  })
}

export function removeImports(context: Context, names: readonly string[]): Promise<ImportsResult> {
  return withImports(context, false, (opened) => {
    const { project, imports } = opened
    const entries = requireEntries(project)
    const removed = new Set(selectEntries(project, imports.libraries, names))
    writeEntries(
      project,
      entries.filter((text) => !removed.has(text)),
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
    const entries = requireEntries(project)
    const chosen = names.length > 0 ? selectEntries(project, imports.libraries, names) : entries
    const next = new Map(chosen.map((text) => [text, upgradedEntry(imports.libraries, text)]))
    writeEntries(project, [...new Set(entries.map((text) => next.get(text) ?? text))])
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
  return withImports(context, mode === 'check', async (opened) => {
    requireEntries(opened.project)
    // A build leaves the blocks alone while a file of names does not parse. Here that would pass for "up to date".
    for (const entry of opened.imports.entries())
      if (entry.kind === 'file') await opened.imports.libraries.requireNames(entry)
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
