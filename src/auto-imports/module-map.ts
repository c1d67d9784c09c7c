import path from 'node:path'
import { memoized } from '../core/index.js'
import { type ImportPlan, type Provider, type SharedModule, winners } from './bindings.js'
import { blockBlanked, withoutBlock } from './block.js'
import type { SourceFile } from './scan.js'

/** Comments and literals are matched too, so that an import inside one is passed over. */
const IMPORT = /@import\(\s*"([^"\\\n]+)"|\/\/.*|\\\\.*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g

/** It reads the text and not the syntax, so that a half-typed file stays in its module. */
const importsIn = (text: string): string[] => [...text.matchAll(IMPORT)].flatMap(([, target]) => target ?? [])

const holds = (folder: string, file: string): boolean => folder === '.' || file.startsWith(`${folder}/`)

/** A file's use of a name from a file of names. */
export interface Use {
  file: string
  name: string
}

/** Files that imports by path connect. Zig puts a file in one module only, so they are all in the same. */
interface Group {
  files: string[]
  /** The folder that holds all of the files. */
  folder: string
  /** Whether build.zig names one of the files. */
  isRooted: boolean
  shared: SharedModule | undefined
  /** The root files of the shared modules that the files import by name. */
  imports: Set<string>
}

/** Which files are in one module, and which modules are compiled together. */
export class ModuleMap {
  private readonly groups = new Map<string, Group>()
  private readonly uses = new Map<string, Use[]>()

  constructor(
    sources: readonly SourceFile[],
    private readonly plan: ImportPlan,
  ) {
    const [bound, modules] = [winners(plan.providers), new Map(plan.modules)]
    for (const source of sources) this.read(source, bound, modules)
    for (const [namesFile, uses] of this.uses) {
      const brought = [...this.groupOf(namesFile).imports]
      for (const { file } of uses) {
        // A file that cannot import it by its path may have to go through a shared module.
        const roots = this.mayImport(file, namesFile) ? brought : plan.sharedModules.map(({ rootFile }) => rootFile)
        for (const root of roots) this.groupOf(file).imports.add(root)
      }
    }
  }

  /** The lines that zpm writes depend on this map, so it goes by the names that a file uses and not by those lines. */
  private read(
    { file, source, parses, undeclared }: SourceFile,
    bound: ReadonlyMap<string, Provider>,
    modules: ReadonlyMap<string, string>,
  ): void {
    const lines = new Map(withoutBlock(source).lines.map(({ name, expression }) => [name, expression]))
    const targets = importsIn(blockBlanked(source).toString())
    for (const name of (parses ? undeclared : lines).keys()) {
      const [provider, module] = [bound.get(name), modules.get(name)]
      if (provider?.form === 'file') memoized(this.uses, provider.target, (): Use[] => []).push({ file, name })
      else if (provider?.isOwn) this.groupOf(file).imports.add(provider.target)
      else if (provider) continue
      else if (module !== undefined) targets.push(module)
      else if (!name.endsWith('.zig')) targets.push(...importsIn(lines.get(name) ?? ''))
    }
    for (const target of targets) {
      const named = this.plan.sharedModules.filter(({ importName }) => importName === target)
      for (const { rootFile } of named) this.groupOf(file).imports.add(rootFile)
      if (target.endsWith('.zig')) this.join(file, path.posix.join(path.posix.dirname(file), target))
    }
  }

  private groupOf(file: string): Group {
    return memoized(this.groups, file, () => {
      const shared = this.plan.sharedModules.find(({ rootFile }) => rootFile === file)
      const isRooted = shared !== undefined || this.plan.rootFiles.includes(file)
      return { files: [file], folder: path.posix.dirname(file), isRooted, shared, imports: new Set() }
    })
  }

  /** Records that one of these files imports the other by its path. */
  join(one: string, other: string): void {
    const [first, second] = [this.groupOf(one), this.groupOf(other)]
    if (first === second) return
    const [kept, merged] = first.files.length < second.files.length ? [second, first] : [first, second]
    for (const file of merged.files) {
      kept.files.push(file)
      this.groups.set(file, kept)
      while (!holds(kept.folder, file)) kept.folder = path.posix.dirname(kept.folder)
    }
    for (const root of merged.imports) kept.imports.add(root)
    kept.isRooted ||= merged.isRooted
    kept.shared = this.plan.sharedModules.find((module) => module === kept.shared || module === merged.shared)
  }

  usesOf(namesFile: string): Use[] {
    return (this.uses.get(namesFile) ?? []).filter(({ file }) => file !== namesFile)
  }

  areConnected(one: string, other: string): boolean {
    return this.groupOf(one) === this.groupOf(other)
  }

  /** Whether a root that build.zig names is known to lead to the file. */
  isRooted(file: string): boolean {
    return this.groupOf(file).isRooted
  }

  /** Whether one compilation takes in two of these files' modules. Only then does Zig refuse a file that both import. */
  meet(files: readonly string[]): boolean {
    const given = new Set(files.map((file) => this.groupOf(file)))
    if (given.size < 2) return false
    return [...new Set(this.groups.values())].some((start) => {
      const reached = new Set([start])
      for (const { imports } of reached) for (const root of imports) reached.add(this.groupOf(root))
      return [...reached].filter((group) => given.has(group)).length > 1
    })
  }

  /** Whether `target` is within the folder of `file`'s module, as Zig demands of an import by path. */
  mayImport(file: string, target: string): boolean {
    const { folder, isRooted } = this.groupOf(file)
    // Files that no known root leads to may yet join a module further up.
    return holds(folder, target) || (!isRooted && holds(path.posix.dirname(target), file))
  }

  /** Undefined for a file of a module that no other imports, such as a program's. */
  sharedModuleOf(file: string): SharedModule | undefined {
    return this.groupOf(file).shared
  }
}
