import path from 'node:path'
import { analyze, type Declaration } from './analysis/index.js'
import { type ImportPlan, importExpression, membersOf, type Provider, type SharedModule, winners } from './bindings.js'
import { blockBlanked } from './block.js'
import { ModuleMap, type Use } from './module-map.js'
import type { SourceFile } from './scan.js'

/** What a line of a block sets its name to. `via` is the file of names behind it, where the expression does not show that. */
export interface Route {
  expression: string
  via?: string
}

/** A declaration, as a module's import name or a file's path from the root, and the way from there. */
interface Address {
  target: string
  members: string[]
}

/** How a file of names is reached when its users cannot all import it by its path. */
interface Crossing {
  /** Its names that only stand for something in a module, and so need no import of the file. */
  aliases: Map<string, Address>
  /** The files that take those names so. */
  detoured: Set<string>
  /** The shared module that holds the file. */
  holder: SharedModule | undefined
  /** Another module needs a name that only the file has, so the holder's root must export the file. */
  isExported: boolean
}

interface Layout {
  sources: readonly SourceFile[]
  map: ModuleMap
  /** By file of names. */
  crossings: Map<string, Crossing | undefined>
}

const MAX_ALIASES = 100

export function relativeImport(from: string, target: string, members: readonly string[] = []): string {
  return importExpression(path.posix.relative(path.posix.dirname(from), target), members)
}

/** Works out how each file reaches a name. Zig refuses a file that two modules of one compilation import by its path. */
export class Routes {
  private read: Layout | undefined
  private readonly ownFiles: Set<string>

  /** `allSources` is called only once a name of the project's own is needed. */
  constructor(
    private readonly plan: ImportPlan,
    private readonly allSources: () => readonly SourceFile[],
  ) {
    this.ownFiles = new Set(plan.providers.filter(({ isOwn }) => isOwn).map(({ target }) => target))
  }

  of(provider: Provider, name: string, file: string): Route {
    const { target, isOwn, form } = provider
    const members = membersOf(provider, name)
    if (!isOwn) return { expression: importExpression(target, members) }
    if (form !== 'file') return { expression: this.expression({ target, members }, file) }
    const crossing = this.project.crossings.get(target)
    const alias = crossing?.detoured.has(file) ? crossing.aliases.get(name) : undefined
    if (alias) return { expression: this.expression(alias, file), via: target }
    return crossing?.holder && this.isOutside(file, target, crossing.holder)
      ? { expression: importExpression(crossing.holder.importName, [target, name]), via: target }
      : { expression: relativeImport(file, target, members) }
  }

  ofModule(importName: string, file: string): Route {
    return { expression: this.expression({ target: importName, members: [] }, file) }
  }

  /** The files of names that `file`, as the root of a shared module, must export. Each is exported under its path. */
  exportsOf(file: string): string[] {
    if (!this.plan.sharedModules.some(({ rootFile }) => rootFile === file)) return []
    const files = this.plan.providers.filter((provider) => {
      const crossing = provider.form === 'file' ? this.project.crossings.get(provider.target) : undefined
      return crossing?.isExported && crossing.holder?.rootFile === file
    })
    return [...new Set(files.map(({ target }) => target))]
  }

  private get project(): Layout {
    if (!this.read) {
      const sources = this.allSources()
      this.read = { sources, map: new ModuleMap(sources, this.plan), crossings: new Map() }
      this.placeFilesOfNames(this.read)
    }
    return this.read
  }

  private isOutside(file: string, namesFile: string, holder: SharedModule): boolean {
    const { map } = this.project
    return !map.areConnected(file, holder.rootFile) && !map.areConnected(file, namesFile)
  }

  /** A shared module is imported by its name from outside, and by its root's path from inside. */
  private expression({ target, members }: Address, file: string): string {
    const module = this.plan.sharedModules.find(({ importName, rootFile }) => [importName, rootFile].includes(target))
    if (!module)
      return this.ownFiles.has(target) ? relativeImport(file, target, members) : importExpression(target, members)
    return this.project.map.areConnected(file, module.rootFile)
      ? relativeImport(file, module.rootFile, members)
      : importExpression(module.importName, members)
  }

  /** A file of names is placed after those that lead to its users, since their modules decide its own. */
  private placeFilesOfNames({ map, crossings }: Layout): void {
    const pending = new Set(this.plan.providers.filter(({ form }) => form === 'file').map(({ target }) => target))
    const waits = (namesFile: string): boolean =>
      [...pending].some(
        (other) =>
          !map.isRooted(other) &&
          !map.areConnected(other, namesFile) &&
          map.usesOf(namesFile).some(({ file }) => map.areConnected(file, other)),
      )
    while (pending.size > 0) {
      const [first = ''] = pending
      const next = [...pending].find((namesFile) => !waits(namesFile)) ?? first
      crossings.set(next, this.place(next, map))
      pending.delete(next)
    }
  }

  /** Puts a file of names, with the files that it imports, into the module that will import it by its path. */
  private place(target: string, map: ModuleMap): Crossing | undefined {
    const isFixed = map.isRooted(target)
    const all = map.usesOf(target)
    const uses = all.filter(({ file }) => isFixed || !map.areConnected(file, target))
    const isNear = ({ file }: Use): boolean => map.mayImport(file, target)
    const filesOf = (some: readonly Use[]): string[] => some.map(({ file }) => file)
    const joinOneOf = (files: readonly string[]): void => {
      const host = files.find((file) => map.sharedModuleOf(file)) ?? files.find((file) => map.isRooted(file))
      if (!isFixed) map.join(host ?? files[0] ?? target, target)
    }

    const [near, far] = [filesOf(uses.filter(isNear)), filesOf(uses.filter((use) => !isNear(use)))]
    const clashes = map.meet(isFixed ? [...near, target] : near)
    if (!clashes && far.length === 0) return void joinOneOf(near)
    const aliases = this.aliasesIn(target, winners(this.plan.providers))
    const direct = uses.filter(({ name }) => !aliases.has(name))
    if (!clashes && direct.every(isNear)) {
      joinOneOf(near)
      return { aliases, detoured: new Set(far), holder: undefined, isExported: false }
    }
    // A program that needs the file keeps it, unless a shared module needs it too or the program cannot reach it.
    const stranded = direct.every(isNear) ? [] : this.plan.sharedModules
    const possible = [...direct.map(({ file }) => map.sharedModuleOf(file)), ...stranded]
    const holder =
      map.sharedModuleOf(target) ?? possible.find((module) => module && map.mayImport(module.rootFile, target))
    joinOneOf(holder ? [holder.rootFile] : filesOf(direct.filter(isNear)))
    const isExported = holder !== undefined && direct.some(({ file }) => this.isOutside(file, target, holder))
    return { aliases, detoured: new Set(filesOf(all)), holder, isExported }
  }

  private aliasesIn(namesFile: string, bound: ReadonlyMap<string, Provider>): Map<string, Address> {
    const source = this.project.sources.find(({ file }) => file === namesFile)?.source
    const declarations = (source && analyze(blockBlanked(source))?.declarations) ?? []
    const declared = new Map(declarations.map((each): [string, Declaration] => [each.name, each]))
    const modules = new Map(this.plan.modules)

    const autoImported = (name: string): Address | undefined => {
      const [provider, module] = [bound.get(name), modules.get(name)]
      if (!provider) return module === undefined ? undefined : { target: module, members: [] }
      return provider.form === 'file' ? undefined : { target: provider.target, members: membersOf(provider, name) }
    }
    const follow = (name: string, depth: number): Address | undefined => {
      const { kind, value } = declared.get(name) ?? {}
      if (!value) return autoImported(name)
      if (kind !== 'const' || depth > MAX_ALIASES) return undefined
      if (value.kind === 'reference') {
        const [first = '', ...rest] = value.path
        const start = follow(first, depth + 1)
        return start && { target: start.target, members: [...start.members, ...rest] }
      }
      if (value.kind !== 'import') return undefined
      if (!/\.(zig|zon)$/.test(value.target)) return value
      const file = path.posix.join(path.posix.dirname(namesFile), value.target)
      const isRoot = file !== namesFile && this.plan.sharedModules.some(({ rootFile }) => rootFile === file)
      return isRoot ? { target: file, members: value.members } : undefined
    }

    const isRoot = this.plan.sharedModules.some(({ rootFile }) => rootFile === namesFile)
    return new Map(
      [...declared.keys()].flatMap((name): [string, Address][] => {
        const address = isRoot ? { target: namesFile, members: [name] } : follow(name, 0)
        return address ? [[name, address]] : []
      }),
    )
  }
}
