import path from 'node:path'
import {
  type BlockEdit,
  type BlockMode,
  candidatesByName,
  type Entry,
  isEntryOf,
  keepBlocks,
  listedEntries,
  listSome,
  ProjectImports,
  type Provider,
  parseEntry,
  winners,
  writeEntries,
} from '../auto-imports/index.js'
import { byCodeUnit, portablePath, ZpmError } from '../core/index.js'
import { type Resolution, resolveGraph } from '../graph/index.js'
import { type Context, Project, withProjectHeld } from '../project/index.js'
import { applyResolution } from '../sync/index.js'

export interface ImportedName {
  name: string
  provider: string
  hides: string[]
}

export interface NameChange {
  name: string
  from: string | null
  to: string | null
  places: string[]
}

export interface ImportsResult {
  entries: string[]
  gained: NameChange[]
  lost: NameChange[]
  rebound: NameChange[]
  /** Source files whose block changed. */
  files: Omit<BlockEdit, 'source'>[]
  /** How many source files had to be parsed. */
  parsed: number
}

interface Opened {
  project: Project
  resolution: Resolution
  imports: ProjectImports
}

function withImports<T>(context: Context, locked: boolean, work: (opened: Opened) => Promise<T>): Promise<T> {
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    const resolution = await resolveGraph(project, { locked })
    return work({ project, resolution, imports: new ProjectImports(project, resolution) })
  })
}

function requireEntries(project: Project): string[] {
  const entries = listedEntries(project.manifest())
  if (entries) return entries
  throw new ZpmError('AUTO_IMPORT_INVALID', 'The project has no .zpm.auto_imports', {
    hint: 'Start with `zpm imports add std`',
  })
}

/** A move from one versioned module of a library to its next is no rebinding. */
function compare(
  { imports }: Opened,
  before: readonly Provider[],
  after: readonly Provider[],
): Pick<ImportsResult, 'gained' | 'lost' | 'rebound'> {
  const [was, is] = [winners(before), winners(after)]
  const modules = new Map(imports.libraries.qualifiedNames())
  const library = (entry: string | null): string | undefined => entry?.replace(/\.imports\d+_\d+$/, '')
  const changes = [...new Set([...was.keys(), ...is.keys()])].sort(byCodeUnit).flatMap((name) => {
    const module = modules.has(name) ? `@import("${modules.get(name)}")` : null
    const [from, to] = [was.get(name) ?? module, is.get(name) ?? module]
    return library(from) === library(to) ? [] : [{ name, from, to, places: imports.placesUsing(name) }]
  })
  return {
    gained: changes.filter(({ from }) => from === null),
    lost: changes.filter(({ to }) => to === null),
    rebound: changes.filter(({ from, to }) => from !== null && to !== null),
  }
}

/** Pins the manifest's entries, brings the blocks up to date and installs. `approve` may refuse first. */
async function apply(
  opened: Opened,
  mode: BlockMode,
  repinned: string[] = [],
  approve?: (changes: ReturnType<typeof compare>) => void,
): Promise<ImportsResult> {
  const { project, resolution, imports } = opened
  const before = await imports.providersOf(project.lock?.autoImports ?? [])
  const providers = await imports.pin(mode === 'check', new Set(repinned))
  const changes = compare(opened, before, providers)
  approve?.(changes)
  const edits = keepBlocks(project.root, project.changes, imports.scan(), imports.planOf(providers), mode, before)
  if (mode === 'write') await applyResolution(project, resolution, { providers })
  const files = edits.map(({ source: _, ...edit }) => edit)
  return { entries: providers.map(({ entry }) => entry), ...changes, files, parsed: imports.scan().parsed }
}

/** A dependency stands for its newest versioned module, if it has one. */
function newestOf(imports: ProjectImports, entry: Entry): string {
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
    const entries = listedEntries(project.manifest()) ?? []
    const added: string[] = []
    for (const name of names) {
      const entry = parseEntry(fromRoot(project, name), project.manifest())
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

export function describeChange({ name, from, to, places }: NameChange): string {
  return `${name}: ${from ?? 'nothing'} -> ${to ?? 'nothing'}${places.length > 0 ? `, used at ${places.join(', ')}` : ''}`
}

export function upgradeImports(
  context: Context,
  names: readonly string[],
  allowRebind: boolean,
): Promise<ImportsResult> {
  return withImports(context, false, (opened) => {
    const { project, imports } = opened
    const chosen = names.length > 0 ? select(project, names) : requireEntries(project)
    const next = new Map(chosen.map((text) => [text, newestOf(imports, parseEntry(text, project.manifest()))]))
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
    const rows = [...candidatesByName(await imports.pin(false))].map(([name, candidates]) => {
      const [provider = '', ...hides] = candidates.map(({ entry }) => entry).reverse()
      return { name, provider, hides }
    })
    return rows.sort((a, b) => byCodeUnit(a.name, b.name))
  })
}

/** Takes a departing dependency's entries out, unless a name in use would pass to another provider unnoticed. */
export async function dropEntriesOf(project: Project, keys: readonly string[]): Promise<void> {
  const entries = listedEntries(project.manifest())
  if (entries === undefined) return
  const kept = entries.filter((text) => !keys.some((key) => isEntryOf(text, key)))
  const resolution = await resolveGraph(project)
  const imports = new ProjectImports(project, resolution)
  const before = await imports.providersOf(project.lock?.autoImports ?? [])
  const after = before.filter(({ entry }) => kept.includes(entry))
  const inUse = compare({ project, resolution, imports }, before, after).rebound.filter(
    ({ places }) => places.length > 0,
  )
  if (inUse.length > 0) {
    throw new ZpmError('AUTO_IMPORT_REBIND', 'Removing it would change what a name in use means', {
      details: inUse.map(describeChange),
      hint: `If that is what you want, run \`zpm imports remove ${keys.join(' ')}\` first`,
    })
  }
  const plan = imports.planOf(after)
  const remaining = { ...plan, modules: imports.libraries.qualifiedNames(keys), retiredModules: plan.modules }
  const edits = keepBlocks(project.root, project.changes, imports.scan(), remaining, 'write', before)
  for (const name of new Set(edits.flatMap(({ removed }) => removed))) {
    const places = imports.placesUsing(name)
    if (places.length > 0)
      project.context.reporter.warn(`${name} is no longer imported, but is used at ${listSome(places)}`)
  }
  writeEntries(project, kept)
}
