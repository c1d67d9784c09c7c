import path from 'node:path'
import { memoized } from '../core/index.js'
import type { ImportPlan, SharedModule } from './bindings.js'
import { blockBlanked } from './block.js'
import type { SourceFile } from './scan.js'

/** Comments and literals are matched too, so that an import inside one is passed over. */
const FILE_IMPORT = /@import\(\s*"([^"\\\n]+\.zig)"|\/\/.*|\\\\.*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g

/** It reads the text and not the syntax, so that a half-typed file stays in its module. */
function importedFiles({ file, source }: SourceFile): string[] {
  return [...blockBlanked(source).toString().matchAll(FILE_IMPORT)].flatMap(([, target]) =>
    target === undefined ? [] : path.posix.join(path.posix.dirname(file), target),
  )
}

const holds = (folder: string, file: string): boolean => folder === '.' || file.startsWith(`${folder}/`)

/** Which files compile together. Zig puts a file in one module only, so all that imports by path connect are in the same. */
export class ModuleMap {
  private readonly groups = new Map<string, string>()
  private readonly shared = new Map<string, SharedModule>()
  /** For each group, the folder that holds all of its files. */
  private readonly folders = new Map<string, string>()
  private readonly rooted: Set<string>

  constructor(sources: readonly SourceFile[], { sharedModules, rootFiles }: ImportPlan) {
    const neighbours = new Map<string, string[]>()
    const of = (file: string): string[] => memoized(neighbours, file, (): string[] => [])
    for (const source of sources) {
      for (const imported of importedFiles(source)) {
        of(source.file).push(imported)
        of(imported).push(source.file)
      }
    }
    for (const start of neighbours.keys()) {
      if (this.groups.has(start)) continue
      const reached = new Set([start])
      let folder = path.posix.dirname(start)
      for (const file of reached) {
        while (!holds(folder, file)) folder = path.posix.dirname(folder)
        this.groups.set(file, start)
        for (const next of of(file)) reached.add(next)
      }
      this.folders.set(start, folder)
    }
    this.rooted = new Set(rootFiles.map((file) => this.groupOf(file)))
    for (const module of sharedModules.toReversed()) this.shared.set(this.groupOf(module.rootFile), module)
  }

  private groupOf(file: string): string {
    return this.groups.get(file) ?? file
  }

  areConnected(one: string, other: string): boolean {
    return this.groupOf(one) === this.groupOf(other)
  }

  /** Whether `target` is within the folder of `file`'s module, as Zig demands of an import by path. */
  mayImport(file: string, target: string): boolean {
    const group = this.groupOf(file)
    const folder = this.folders.get(group) ?? path.posix.dirname(file)
    // Files that no known root leads to may yet join a module further up.
    return holds(folder, target) || (!this.rooted.has(group) && holds(path.posix.dirname(target), file))
  }

  /** Undefined for a file of a module that no other imports, such as a program's. */
  sharedModuleOf(file: string): SharedModule | undefined {
    return this.shared.get(this.groupOf(file))
  }
}
