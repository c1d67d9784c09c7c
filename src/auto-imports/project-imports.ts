import { isInside, listSome, plural, portablePath, ZpmError, zigGlobalCache } from '../core/index.js'
import { driftedLockfile, type Graph } from '../graph/index.js'
import { conflictedLockfile, type LockedImport } from '../lockfile/index.js'
import { formatString } from '../manifest/index.js'
import { type Project, zpmField } from '../project/index.js'
import {
  candidatesByName,
  hasLockedNames,
  type ImportPlan,
  meaningOf,
  membersOf,
  type Provider,
  winners,
} from './bindings.js'
import { withoutBlock } from './block.js'
import { fitsFormat2, type ImportEntry, isWholeModule, type ModuleEntry, shellEntry } from './entries.js'
import { placeFinder } from './keep-blocks.js'
import { Libraries } from './libraries.js'
import { lineOwners } from './line-owners.js'
import type { ModuleReader } from './namespace.js'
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
  private findPlaces: ((name: string) => string[]) | undefined

  constructor(
    private readonly project: Project,
    private readonly graph: Graph,
  ) {
    this.libraries = new Libraries(project, graph)
  }

  entries(): ImportEntry[] {
    return (zpmField(this.project.manifest(), 'auto_imports') ?? []).map((text) => this.libraries.parse(text))
  }

  scan(): Scan {
    this.scanned ??= scanSources(this.project.root, this.excluded(), this.project.context.env)
    return this.scanned
  }

  placesUsing(name: string): string[] {
    this.findPlaces ??= placeFinder(this.scan().sources)
    return this.findPlaces(name)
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
    const { libraries } = this
    const base = { entry: entry.text, fitsFormat2: fitsFormat2(entry), namespace: [], isOwn: false }
    if (entry.kind === 'file')
      return {
        ...base,
        form: 'file',
        target: entry.file,
        isOwn: true,
        names: (await libraries.currentNames(entry)) ?? [],
      }
    const names = [...(lockedNames ?? (await libraries.requireNames(entry)))]
    if (entry.kind === 'usual') return { ...base, form: 'usual', target: 'std', names }
    const { kind, root, namespace, name } = entry
    return {
      ...base,
      form: name === undefined ? 'namespace' : 'one',
      target: kind === 'own' ? entry.rootFile : (libraries.forEntry(entry)?.importName ?? root),
      isOwn: kind === 'own',
      namespace,
      names: name === undefined ? names : [name],
    }
  }

  /** The providers of these locked entries, leaving out any whose dependency has left the manifest. */
  async lockedProviders(lockedImports: readonly LockedImport[]): Promise<Provider[]> {
    const providers = await Promise.allSettled(
      lockedImports.map(async ({ entry, names }) => this.provider(this.libraries.parse(entry), names)),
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
      sharedModules: this.libraries.own.shared,
      rootFiles: this.libraries.own.rootFiles,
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
    const locked = new Map(lockedImports.flatMap(({ entry, names }) => (refreshed.has(entry) ? [] : [[entry, names]])))
    const providers = await Promise.all(entries.map((entry) => this.provider(entry, locked.get(entry.text))))
    if (conflict && providers.length > 1) this.mergeBindings(providers)
    const fresh = new Set(entries.map(({ text }) => text).filter((text) => !locked.has(text)))
    const bound = winners(providers)
    for (const [index, entry] of entries.entries()) {
      if (entry.kind === 'file' && fresh.has(entry.text)) await this.libraries.requireNames(entry)
      if (entry.kind === 'dependency' && !fresh.has(entry.text))
        await this.checkStillOffered(entry, providers[index] as Provider, bound)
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
    for (const [name] of this.libraries.qualifiedNames(keys)) arriving.delete(name)
    for (const [name, importName] of this.libraries.qualifiedNames()) {
      const winner = candidates.get(name)?.at(-1)
      if (!winner || winner.form === 'file' || ['std', 'builtin'].includes(name)) continue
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
    const ownerOf = lineOwners(providers, this.libraries.own.shared)
    const offered = new Map(providers.map((provider, rank) => [provider, { rank, names: new Set(provider.names) }]))
    const bindings: Binding[] = []
    const firstRanks = new Map<string, number>()
    for (const { file, source } of this.scan().sources) {
      for (const line of withoutBlock(source).lines) {
        const owner = ownerOf(line, file)
        const { rank = 0, names } = (owner && offered.get(owner)) ?? {}
        if (!owner || !names?.has(line.name)) continue
        bindings.push({ file, name: line.name, owner })
        firstRanks.set(line.name, Math.min(rank, firstRanks.get(line.name) ?? rank))
      }
    }
    for (const [rank, provider] of providers.entries()) {
      if (hasLockedNames(provider))
        provider.names = provider.names.filter((name) => rank <= (firstRanks.get(name) ?? rank))
    }
    return bindings
  }

  /** A name has one provider in a project, so files that the two sides bound differently cannot both keep theirs. */
  private mergeBindings(providers: Provider[]): void {
    const bindings = this.honourBlocks(providers)
    const bound = winners(providers.filter(({ form }) => form !== 'file'))
    const changesMeaning = ({ name, owner }: Binding): boolean => {
      const winner = bound.get(name)
      return owner.form !== 'file' && (!winner || meaningOf(winner, name) !== meaningOf(owner, name))
    }
    const torn = new Set(bindings.filter(changesMeaning).map(({ name }) => name))
    if (torn.size === 0) return
    throw new ZpmError('AUTO_IMPORT_REBIND', `The two sides of the merge bind ${listSome([...torn])} differently`, {
      details: [
        ...bindings
          .filter(({ name }) => torn.has(name))
          .map(({ file, name, owner }) => `${file} takes ${name} from ${owner.entry}`),
        ...[...torn].flatMap((name) =>
          bound.get(name)?.form === 'one' ? `.auto_imports lists ${bound.get(name)?.entry}` : [],
        ),
      ],
      hint: 'In the files of one side, move that line above `// zpm auto-imports`. Then run `zpm install`',
    })
  }

  /** A line for each use of a name from `std` that the command's compiler does not have. */
  async usesMissingFromStd(): Promise<string[]> {
    const providers = await this.lockedProviders(this.project.ownLock?.autoImports ?? [])
    const ofStd = providers.filter(({ target, isOwn }) => target === 'std' && !isOwn)
    if (ofStd.length === 0) return []
    const [std, bound] = [await this.libraries.stdReader(), winners(providers)]
    return ofStd.flatMap((provider) => this.brokenUses(std, provider, bound, true))
  }

  /** A line for each use of a name of `provider` that is gone, or with `followsAliases`, that leads nowhere. */
  private brokenUses(
    reader: ModuleReader,
    provider: Provider,
    bound: ReadonlyMap<string, Provider>,
    followsAliases: boolean,
  ): string[] {
    return provider.names.flatMap((name) => {
      if (bound.get(name) !== provider) return []
      const members = membersOf(provider, name)
      const why = followsAliases ? reader.deadEnd(members) : undefined
      if (why === undefined && !reader.lacks(members)) return []
      return this.placesUsing(name).map((place) => `${name} is used at ${place}${why ? `, but ${why}` : ''}`)
    })
  }

  private async checkStillOffered(
    entry: ModuleEntry & { kind: 'dependency' },
    provider: Provider,
    bound: ReadonlyMap<string, Provider>,
  ): Promise<void> {
    const { project, libraries } = this
    const node = libraries.node(entry.key)
    if (node === undefined) return
    const reader = libraries.forEntry(entry)?.reader
    const names = (await libraries.currentNames(entry)) ?? (entry.name === undefined ? undefined : [])
    // A folder of the user's that is half edited is the compiler's to report.
    if (!node.fetched && reader && names === undefined && !reader.lacks(entry.namespace)) return
    const label = `${entry.key} ${node.manifest?.version ?? ''}`.trim()
    const hasMoved = !node.fetched || project.ownLock?.dependencies.get(entry.key)?.package !== node.id
    if (names === undefined && reader?.names() && !reader.lacks(entry.namespace) && !reader.deadEnd(entry.namespace)) {
      if (hasMoved)
        project.context.reporter.warn(`zpm cannot read ${entry.text} in ${label}, so its names are not checked`)
      return
    }
    const hint = `Keep the version that you have, or run \`zpm imports remove ${isWholeModule(entry) ? entry.key : shellEntry(entry.text)}\` first and add it again afterwards`
    if (names === undefined)
      throw new ZpmError(
        'AUTO_IMPORT_REMOVED',
        `${label} no longer has ${entry.namespace.join('.') || 'a module that zpm can read'}, which is pinned`,
        { hint },
      )
    // An alias that was broken when it was locked, or in a folder of the user's, is the compiler's to report.
    const details = reader ? this.brokenUses(reader, provider, bound, hasMoved && node.fetched !== undefined) : []
    if (details.length > 0)
      throw new ZpmError(
        'AUTO_IMPORT_REMOVED',
        `${label} no longer has a name that the project uses from ${entry.text}`,
        { details, hint },
      )
    const pinned = new Set(provider.names)
    const gained = names.filter((name) => !pinned.has(name))
    const isFrozen = isWholeModule(entry) && entry.namespace.length > 0
    if (gained.length === 0 || !(hasMoved || isFrozen)) return
    const count = plural(gained.length, 'new name')
    project.context.reporter.warn(
      `${entry.text} has ${count}, invisible until \`zpm imports upgrade\`: ${listSome(gained)}`,
    )
  }
}

export function lockedImportsOf(providers: readonly Provider[]): LockedImport[] {
  return providers.map((provider) => ({
    entry: provider.entry,
    names: hasLockedNames(provider) ? provider.names : [],
    ...(provider.fitsFormat2 ? {} : { needsFormat3: true }),
  }))
}
