import path from 'node:path'
import { BuildScript, chooseImports, exportsOf, type ImportedModule, importedModules } from '../build-script/index.js'
import { fileReader, hasCode, memoized, ZpmError } from '../core/index.js'
import type { Graph, PackageNode } from '../graph/index.js'
import { buildFilesOf, type Project } from '../project/index.js'
import { libraryFolderOf } from '../toolchain/index.js'
import type { SharedModule } from './bindings.js'
import {
  type EntryRoot,
  type ImportEntry,
  isWholeModule,
  libraryOf,
  type ModuleEntry,
  parseImportEntry,
  spellEntry,
} from './entries.js'
import { ModuleReader } from './namespace.js'
import { USUAL_ALIASES } from './usual-aliases.js'

/** A module that the project can import. `reader` is absent if its source is not at hand. */
export interface Library {
  importName: string
  module: string
  reader?: ModuleReader
}

export function modulesOfPackage(
  { folder, manifest }: Pick<PackageNode, 'folder' | 'manifest'>,
  key: string,
): (Library & { rootFile?: string })[] {
  const exports = exportsOf(folder)
  const { imports } = chooseImports({ key, packageName: manifest?.name, exports, lazy: false }, new Set())
  const others = exports.modules
    .filter(({ name }) => !imports.some(({ module }) => module === name))
    .map(({ name }) => ({ name, module: name }))
  const mayBeModule = (target: string): boolean =>
    BuildScript.inFolder(folder)
      .imports()
      .some(({ name }) => name === undefined || name === target)
  return [...imports, ...others].map(({ name, module }) => {
    const rootFile = [...exports.modules, ...exports.libraries].find((exported) => exported.name === module)?.rootFile
    return {
      importName: name,
      module,
      rootFile,
      reader: rootFile === undefined ? undefined : new ModuleReader(fileReader(folder), rootFile, mayBeModule),
    }
  })
}

interface OwnModules {
  shared: SharedModule[]
  /** The root file of each module that has a name: one that the project exports, or that another of its modules imports. */
  named: Map<string, string>
  rootFiles: string[]
}

function ownModulesOf(project: Project): OwnModules {
  const script = new BuildScript(buildFilesOf(project))
  const shared = script
    .imports()
    .flatMap(({ name, origin }) =>
      name !== undefined && origin.kind === 'file' && origin.rootFile.endsWith('.zig')
        ? [{ importName: name, rootFile: origin.rootFile }]
        : [],
    )
  const named = new Map(shared.map(({ importName, rootFile }) => [importName, rootFile]))
  for (const { name, rootFile } of script.exports().modules) if (rootFile) named.set(name, rootFile)
  const rootFiles = script.paths().map((used) => path.posix.normalize(used.path))
  return { shared, named, rootFiles: rootFiles.filter((file) => file.endsWith('.zig')) }
}

/** Finds the modules behind a project's entries, under the names that its build.zig gives them. */
export class Libraries {
  private imported: ImportedModule[] | undefined
  private ownModules: OwnModules | undefined
  private std: Promise<ModuleReader> | undefined
  private readonly ownReaders = new Map<string, ModuleReader>()
  private readonly roots = new Map<string, EntryRoot | undefined>()
  private readonly byKey = new Map<string, Library[]>()

  constructor(
    private readonly project: Project,
    private readonly graph: Graph,
  ) {}

  /** Read on first use, which a project without auto-imports never has. */
  private get wired(): ImportedModule[] {
    this.imported ??= importedModules(buildFilesOf(this.project))
    return this.imported
  }

  get own(): OwnModules {
    this.ownModules ??= ownModulesOf(this.project)
    return this.ownModules
  }

  parse(text: string): ImportEntry {
    return parseImportEntry(text, (name) => memoized(this.roots, name, () => this.findRoot(name)))
  }

  /** Whether an entry is of the module or dependency `name`, even one that has left the manifest. */
  drawsOn(text: string, name: string): boolean {
    try {
      const entry = this.parse(text)
      return libraryOf(entry) === name || ('root' in entry && entry.root === name)
    } catch (error) {
      if (!hasCode(error, 'AUTO_IMPORT_INVALID')) throw error
      return text === name || text.startsWith(`${name}.`)
    }
  }

  private findRoot(name: string): EntryRoot | undefined {
    if (name === 'std') return { kind: 'std' }
    const { dependencies } = this.project.manifest()
    if (dependencies.has(name)) return { kind: 'dependency', key: name }
    if (name.endsWith('.zig') || name.startsWith('std.')) return undefined
    const key = this.wired.find(({ importName, key }) => importName === name && dependencies.has(key))?.key
    if (key !== undefined) return { kind: 'dependency', key, importName: name }
    const rootFile = this.own.named.get(name)
    return rootFile === undefined ? undefined : { kind: 'own', rootFile }
  }

  node(key: string): PackageNode | undefined {
    const edge = this.graph.edges.get(this.project.id)?.find((candidate) => candidate.key === key)
    return edge && this.graph.nodes.get(edge.target.id)
  }

  /** The main module first. If build.zig imports some of a package's modules, only those count. */
  of(key: string): Library[] {
    return memoized(this.byKey, key, () => {
      const node = this.node(key)
      const exported = node ? modulesOfPackage(node, key) : []
      const rank = ({ module }: Library): number => exported.findIndex((library) => library.module === module) >>> 0
      const wired = this.wired
        .filter((imported) => imported.key === key)
        .map(({ module, importName }) => ({
          module,
          importName,
          reader: exported.find((library) => library.module === module)?.reader,
        }))
      return wired.length > 0 ? wired.sort((a, b) => rank(a) - rank(b)) : exported
    })
  }

  forEntry(entry: ImportEntry): Library | undefined {
    if (entry.kind !== 'dependency') return undefined
    const libraries = this.of(entry.key)
    if (entry.importName !== undefined) return libraries.find(({ importName }) => importName === entry.importName)
    const [first = ''] = entry.namespace
    return libraries.find(({ reader }) => reader?.versionedModules().includes(first)) ?? libraries[0]
  }

  /** Undefined if the module's source is not at hand. */
  async readerOf(entry: ModuleEntry): Promise<ModuleReader | undefined> {
    if (entry.kind === 'dependency') return this.forEntry(entry)?.reader
    if (entry.kind === 'std') return this.stdReader()
    const { rootFile } = entry
    return memoized(this.ownReaders, rootFile, () => new ModuleReader(fileReader(this.project.root), rootFile))
  }

  stdReader(): Promise<ModuleReader> {
    const { compiler, cwd, env } = this.project.context
    this.std ??= compiler
      .settled()
      .then((settled) => settled.obtain())
      .then((zig) => new ModuleReader(fileReader(libraryFolderOf(zig, cwd, env)), 'std/std.zig'))
    return this.std
  }

  /** The names that an entry's source has today. Undefined if it is absent, or cannot be read. */
  async currentNames(entry: ImportEntry): Promise<string[] | undefined> {
    if (entry.kind === 'file') return new ModuleReader(fileReader(this.project.root), entry.file).names()
    if (entry.kind === 'usual') {
      const [std, modules] = [await this.stdReader(), new Map(this.qualifiedNames())]
      // Nobody asked for these one by one, so none may hide a dependency.
      const aliases = [...USUAL_ALIASES].filter(([name, within]) => !modules.has(name) && !std.lacks([...within, name]))
      return aliases.map(([name]) => name)
    }
    const reader = await this.readerOf(entry)
    if (entry.name !== undefined) return reader?.lacks([...entry.namespace, entry.name]) ? undefined : [entry.name]
    const names = reader?.names(...entry.namespace)
    // By every convention, an undeclared `builtin` means @import("builtin"), and not std.builtin.
    return entry.kind === 'std' ? names?.filter((name) => name !== 'builtin') : names
  }

  async requireNames(entry: ImportEntry): Promise<string[]> {
    const names = await this.currentNames(entry)
    if (names) return names
    const [problem, hint] =
      'root' in entry
        ? await this.whyUnreadable(entry)
        : ['it does not exist, or does not parse', `Check the path, or run \`zpm zig ast-check ${entry.text}\``]
    throw new ZpmError('AUTO_IMPORT_INVALID', `Cannot read the names of ${entry.text}: ${problem}`, { hint })
  }

  private async whyUnreadable(entry: ModuleEntry): Promise<[problem: string, hint: string]> {
    const { root, namespace, name } = entry
    if (entry.kind === 'dependency' && this.node(entry.key) === undefined)
      return [`${entry.key} is lazy, and has not been fetched`, 'Run `zpm install --all`']
    const reader = await this.readerOf(entry)
    const members = name === undefined ? namespace : [...namespace, name]
    const missing = members.findIndex((_, index) => reader?.lacks(members.slice(0, index + 1)))
    if (missing < 0) {
      const example = spellEntry({ root, namespace, name: 'Name' })
      return [
        'its source is computed at build time, is no namespace, or does not parse',
        `Add the names that you want one by one, as in \`zpm imports add ${example}\``,
      ]
    }
    const problem = `${[root, ...members.slice(0, missing)].join('.')} has no public ${members[missing]}`
    if (!isWholeModule(entry))
      return [
        `${problem} that is a const or a function`,
        'Check the spelling. If the entry is listed already, take it out with `zpm imports remove`',
      ]
    const offered = reader?.versionedModules().join(', ') || 'no versioned module'
    return [problem, `It has ${offered}. Run \`zpm imports add ${root}\``]
  }

  /** What `foo.bar()` may bring in: each import name, also of the project's own modules, and each key for its main module. */
  qualifiedNames(without: readonly string[] = []): [string, string][] {
    const keys = [...this.project.manifest().dependencies.keys()].filter((key) => !without.includes(key))
    const identifier = (name: string): string => name.replace(/\W/g, '_')
    const byKey = keys.flatMap((key) =>
      this.of(key)
        .slice(0, 1)
        .map(({ importName }): [string, string] => [identifier(key), importName]),
    )
    const byImport = keys.flatMap((key) =>
      this.of(key).map(({ importName }): [string, string] => [identifier(importName), importName]),
    )
    const own = this.own.shared.map(({ importName }): [string, string] => [identifier(importName), importName])
    return [...new Map([...own, ...byKey, ...byImport, ['std', 'std'], ['builtin', 'builtin']])]
  }
}
