import path from 'node:path'
import { memoized } from '../core/index.js'
import { analyze, type Declaration } from './analysis/index.js'
import { type ImportPlan, importExpression, membersOf, type Provider, type SharedModule, winners } from './bindings.js'
import { blockBlanked } from './block.js'
import { ModuleMap } from './module-map.js'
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
  /** The shared module that holds the file. */
  holder: SharedModule | undefined
  /** Another module needs a name that only the file has, so the holder's root must export the file. */
  isExported: boolean
}

const MAX_ALIASES = 100

export function relativeImport(from: string, target: string, members: readonly string[] = []): string {
  return importExpression(path.posix.relative(path.posix.dirname(from), target), members)
}

/** Works out how each file reaches a name. Zig refuses a file that two modules import by its path, so only one of them may. */
export class Routes {
  private read: { sources: readonly SourceFile[]; map: ModuleMap } | undefined
  private readonly ownFiles: Set<string>
  private readonly crossings = new Map<string, Crossing | undefined>()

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
    const crossing = this.crossing(provider)
    const alias = crossing?.aliases.get(name)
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
      const crossing = provider.form === 'file' ? this.crossing(provider) : undefined
      return crossing?.isExported && crossing.holder?.rootFile === file
    })
    return [...new Set(files.map(({ target }) => target))]
  }

  private get project(): { sources: readonly SourceFile[]; map: ModuleMap } {
    if (!this.read) {
      const sources = this.allSources()
      this.read = { sources, map: new ModuleMap(sources, this.plan) }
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

  private crossing(provider: Provider): Crossing | undefined {
    return memoized(this.crossings, provider.target, () => {
      const { sources, map } = this.project
      const { target } = provider
      const bound = winners(this.plan.providers)
      const uses = sources
        .filter(({ file }) => file !== target)
        .flatMap(({ file, undeclared }) =>
          [...undeclared.keys()]
            .filter((name) => bound.get(name)?.form === 'file' && bound.get(name)?.target === target)
            .map((name) => ({ file, name })),
        )
      const fixed = map.sharedModuleOf(target)
      const modules = new Set([...uses.map(({ file }) => map.sharedModuleOf(file)), ...(fixed ? [fixed] : [])])
      if (modules.size < 2 && uses.every(({ file }) => map.mayImport(file, target))) return undefined
      const aliases = this.aliasesIn(target, bound)
      const direct = uses.filter(({ name }) => !aliases.has(name))
      // A program that needs the file keeps it, unless a shared module needs it too or the program cannot reach it.
      const stranded = direct.some(({ file }) => !map.mayImport(file, target)) ? this.plan.sharedModules : []
      const possible = [...direct.map(({ file }) => map.sharedModuleOf(file)), ...stranded]
      const holder = fixed ?? possible.find((module) => module && map.mayImport(module.rootFile, target))
      const isExported = holder !== undefined && direct.some(({ file }) => this.isOutside(file, target, holder))
      return { aliases, holder, isExported }
    })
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
