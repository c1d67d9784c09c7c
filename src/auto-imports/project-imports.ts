import { isInside, listSome, plural, portablePath, ZpmError, zigGlobalCache } from '../core/index.js'
import { driftedLockfile, type Graph } from '../graph/index.js'
import { conflictedLockfile, type LockedImport } from '../lockfile/index.js'
import { formatString } from '../manifest/index.js'
import { type Project, zpmField } from '../project/index.js'
import { candidatesByName, type ImportPlan, type Provider, winners } from './bindings.js'
import { withoutBlock } from './block.js'
import { type ImportEntry, parseImportEntry } from './entries.js'
import { placesUsing, providerOfLine } from './keep-blocks.js'
import { Libraries } from './libraries.js'
import { type Scan, scanSources } from './scan.js'

/** What one line of a block says. */
interface Binding {
  file: string
  name: string
  owner: Provider
}

/** The auto-imports of one project, for one command. */
export class ProjectImports {
  readonly libraries: Libraries
  private scanned: Scan | undefined

  constructor(
    private readonly project: Project,
    private readonly graph: Graph,
  ) {
    this.libraries = new Libraries(project, graph)
  }

  entries(): ImportEntry[] {
    const manifest = this.project.manifest()
    return (zpmField(manifest, 'auto_imports') ?? []).map((text) => parseImportEntry(text, manifest))
  }

  scan(): Scan {
    this.scanned ??= scanSources(this.project.root, this.excluded(), this.project.context.env)
    return this.scanned
  }

  placesUsing(name: string): string[] {
    return placesUsing(this.scan().sources, name)
  }

  private excluded(): string[] {
    const { root, context } = this.project
    // CI often keeps the caches in the project, and they are full of Zig files.
    const caches = [context.settings.cache_dir, zigGlobalCache(context.env)].filter((cache) => isInside(root, cache))
    const folders = [...this.graph.nodes.keys()].filter((id) => id.startsWith('./'))
    return [...folders.map((id) => id.slice(2)), ...caches.map((cache) => portablePath(root, cache))]
  }

  /** A file of the project's own is read afresh. While it does not parse, it keeps no names. */
  async provider(entry: ImportEntry, lockedNames: readonly string[] | undefined): Promise<Provider> {
    const base = { entry: entry.text, isFile: entry.kind === 'file' }
    if (entry.kind === 'file')
      return { ...base, target: entry.file, names: (await this.libraries.currentNames(entry)) ?? [] }
    const names = [...(lockedNames ?? (await this.libraries.requireNames(entry)))]
    if (entry.kind === 'std') return { ...base, target: 'std', names }
    return { ...base, target: this.libraries.forEntry(entry)?.importName ?? entry.key, member: entry.member, names }
  }

  /** The providers of these locked entries, leaving out any whose dependency has left the manifest. */
  async lockedProviders(lockedImports: readonly LockedImport[]): Promise<Provider[]> {
    const manifest = this.project.manifest()
    const providers = await Promise.allSettled(
      lockedImports.map(async ({ entry, names }) => this.provider(parseImportEntry(entry, manifest), names)),
    )
    const present = providers.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []))
    if (this.project.ownLock?.conflict) this.honourBlocks(present)
    return present
  }

  planOf(providers: Provider[]): ImportPlan {
    const modules = this.libraries.qualifiedNames()
    return {
      providers,
      modules,
      refusesCollisions: zpmField(this.project.manifest(), 'collisions') === 'refuse',
      excluded: this.excluded(),
    }
  }

  /**
   * The providers of the manifest's entries. One that is locked keeps its names, unless it is among `refreshed`;
   * a new one takes the names that it has today.
   */
  async currentProviders(frozenLockfile: boolean, refreshed: ReadonlySet<string> = new Set()): Promise<Provider[]> {
    const lockedImports = this.project.ownLock?.autoImports ?? []
    const conflict = this.project.ownLock?.conflict
    if (conflict && refreshed.size > 0) throw conflictedLockfile(conflict)
    const entries = this.entries()
    const texts = (list: readonly { entry: string }[]): string => list.map(({ entry }) => entry).join(', ') || 'none'
    const wanted = texts(entries.map(({ text }) => ({ entry: text })))
    if (frozenLockfile && wanted !== texts(lockedImports)) {
      throw driftedLockfile([`.auto_imports lists ${wanted}, but the lockfile has ${texts(lockedImports)}`])
    }
    const lockedImportOf = (text: string): LockedImport | undefined =>
      refreshed.has(text) ? undefined : lockedImports.find(({ entry }) => entry === text)
    const providers = await Promise.all(entries.map((entry) => this.provider(entry, lockedImportOf(entry.text)?.names)))
    if (conflict && providers.length > 1) this.mergeBindings(providers)
    const fresh = new Set(entries.filter(({ text }) => !lockedImportOf(text)).map(({ text }) => text))
    for (const entry of entries) {
      if (entry.kind === 'file' && fresh.has(entry.text)) await this.libraries.requireNames(entry)
      if (entry.kind === 'dependency' && !fresh.has(entry.text)) await this.checkStillOffered(entry, providers)
    }
    if (lockedImports.length === 0 && refreshed.size === 0 && providers.length > 1) this.honourBlocks(providers)
    for (const [name, candidates] of candidatesByName(providers)) {
      if (candidates.length < 2 || !candidates.some(({ entry }) => fresh.has(entry))) continue
      this.project.context.reporter.warn(
        `Collision: ${name} from ${candidates.at(-1)?.entry} hides that of ${texts(candidates.slice(0, -1))}`,
      )
    }
    this.reportHiddenModules(providers, fresh)
    return providers
  }

  /** An entry's name comes before a module's, which is said once, when either is new. */
  private reportHiddenModules(providers: readonly Provider[], fresh: ReadonlySet<string>): void {
    const { ownLock: lock, context } = this.project
    const keys = [...this.project.manifest().dependencies.keys()]
    const oldKeys = keys.filter((key) => lock?.dependencies.has(key))
    if (providers.length === 0 || (fresh.size === 0 && oldKeys.length === keys.length)) return
    const candidates = candidatesByName(providers)
    const arriving = new Map(this.libraries.qualifiedNames(oldKeys))
    for (const [name, importName] of this.libraries.qualifiedNames()) {
      const winner = candidates.get(name)?.at(-1)
      if (!winner || winner.isFile || ['std', 'builtin'].includes(name)) continue
      if (!fresh.has(winner.entry) && !arriving.has(name)) continue
      context.reporter.warn(
        `Collision: ${name} from ${winner.entry} hides the module. Where you mean that, write @import(${formatString(importName)})`,
      )
    }
  }

  /**
   * With the lockfile lost or in conflict, the blocks are the only record of the bindings, so the new entries must agree
   * with them. Returns those bindings.
   */
  private honourBlocks(providers: Provider[]): Binding[] {
    const bindings = this.scan().sources.flatMap(({ file, source }) =>
      withoutBlock(source).lines.flatMap((line): Binding[] => {
        const owner = providerOfLine(line, providers, file)
        return owner?.names.includes(line.name) ? [{ file, name: line.name, owner }] : []
      }),
    )
    for (const { name, owner } of bindings) {
      for (const later of providers.slice(providers.indexOf(owner) + 1)) {
        if (!later.isFile) later.names = later.names.filter((other) => other !== name)
      }
    }
    return bindings
  }

  /** A name has one provider in a project, so files that the two sides bound differently cannot both keep theirs. */
  private mergeBindings(providers: Provider[]): void {
    const bindings = this.honourBlocks(providers)
    const torn = new Set(bindings.filter(({ name, owner }) => !owner.names.includes(name)).map(({ name }) => name))
    if (torn.size === 0) return
    throw new ZpmError('AUTO_IMPORT_REBIND', `The two sides of the merge bind ${listSome([...torn])} differently`, {
      details: bindings
        .filter(({ name }) => torn.has(name))
        .map(({ file, name, owner }) => `${file} takes ${name} from ${owner.entry}`),
      hint: 'In the files of one side, move that line above `// zpm auto-imports`. Then run `zpm install`',
    })
  }

  private async checkStillOffered(
    entry: ImportEntry & { kind: 'dependency' },
    providers: readonly Provider[],
  ): Promise<void> {
    const { project, libraries } = this
    const node = libraries.node(entry.key)
    if (node === undefined) return
    const reader = libraries.forEntry(entry)?.reader
    const current = await libraries.currentNames(entry)
    // A folder of the user's that is half edited is the compiler's to report.
    if (
      !node.fetched &&
      reader &&
      current === undefined &&
      (reader.names() === undefined || reader.versionedModules().includes(entry.member ?? ''))
    )
      return
    const label = `${entry.key} ${node.manifest?.version ?? ''}`.trim()
    const hint = `Keep the version that you have, or run \`zpm imports remove ${entry.key}\` first and add it again afterwards`
    if (current === undefined)
      throw new ZpmError(
        'AUTO_IMPORT_REMOVED',
        `${label} no longer has ${entry.member ?? 'a module that zpm can read'}, which is pinned`,
        { hint },
      )
    const lockedNames = providers.find((provider) => provider.entry === entry.text)?.names ?? []
    const bound = winners(providers)
    const lost = lockedNames.filter((name) => !current.includes(name) && bound.get(name) === entry.text)
    const details = lost.flatMap((name) => this.placesUsing(name).map((place) => `${name} is used at ${place}`))
    if (details.length > 0)
      throw new ZpmError(
        'AUTO_IMPORT_REMOVED',
        `${label} no longer has a name that the project uses from ${entry.text}`,
        { details, hint },
      )
    const gained = current.filter((name) => !lockedNames.includes(name))
    const hasMoved = !node.fetched || project.ownLock?.dependencies.get(entry.key)?.package !== node.id
    if (gained.length === 0 || !(hasMoved || entry.member)) return
    const count = plural(gained.length, 'new name')
    project.context.reporter.warn(
      `${entry.text} has ${count}, invisible until \`zpm imports upgrade\`: ${listSome(gained)}`,
    )
  }
}

export function lockedImportsOf(providers: readonly Provider[]): LockedImport[] {
  return providers.map(({ entry, isFile, names }) => ({ entry, names: isFile ? [] : names }))
}
