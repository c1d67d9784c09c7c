import path from 'node:path'
import { readIfPresent, scratchFolder, unlessCacheFails, writeAtomic } from '../core/index.js'
import type { Project } from '../project/index.js'
import { libraryFolderOf } from '../toolchain/index.js'
import { spellEntry } from './entries.js'
import { type Libraries, modulesOfPackage } from './libraries.js'
import { INDEX_FORMAT, indexPackage, indexStd, type NameIndex } from './name-index.js'

/** A public declaration of `std` or of a dependency. */
export interface Home {
  /** What `zpm imports add` takes, such as `std.mem.Allocator`. */
  entry: string
}

interface Module {
  /** How an entry begins. */
  prefix: string
  folder: string
  rootFile: string
  /** Stands for its content, unless the user can edit that. */
  identity?: string
}

type Saved = Record<string, [name: string, paths: string[]][]>

function readSaved(file: string): Map<string, NameIndex> {
  try {
    const saved = JSON.parse(readIfPresent(file)?.toString() ?? '') as Saved
    return new Map(Object.entries(saved).map(([key, names]) => [key, new Map(names)]))
  } catch {
    return new Map()
  }
}

/** Finds where a name is declared, among a project's dependencies and `std`. */
export class Homes {
  private indexes: Promise<[prefix: string, NameIndex][]> | undefined

  constructor(
    private readonly project: Project,
    private readonly libraries: Libraries,
  ) {}

  async of(name: string): Promise<Home[]> {
    this.indexes ??= this.load()
    return (await this.indexes).flatMap(([prefix, index]) =>
      (index.get(name) ?? []).map((members) => ({
        entry: spellEntry({ root: prefix, namespace: members.split('.').slice(0, -1), name }),
      })),
    )
  }

  /** The main module goes by the dependency's key, and any other that build.zig imports by its import name. */
  private modulesOf(key: string): Module[] {
    const { libraries } = this
    const node = libraries.node(key)
    if (node === undefined) return []
    const exported = modulesOfPackage(node, key)
    return libraries.of(key).flatMap(({ module, importName }, rank) => {
      const rootFile = exported.find((each) => each.module === module)?.rootFile
      const isReachable = rank === 0 || (importName !== key && libraries.drawsOn(importName, key))
      if (rootFile === undefined || !isReachable) return []
      return { prefix: rank === 0 ? key : importName, folder: node.folder, rootFile, identity: node.fetched && node.id }
    })
  }

  private async modules(): Promise<Module[]> {
    const dependencies = [...this.project.manifest().dependencies.keys()].flatMap((key) => this.modulesOf(key))
    const { compiler, cwd, env } = this.project.context
    const zig = await (await compiler.settled()).obtain()
    const folder = path.join(libraryFolderOf(zig, cwd, env), 'std')
    return [...dependencies, { prefix: 'std', folder, rootFile: 'std.zig', identity: zig.version }]
  }

  /** Reading `std` takes about a second, so the indexes are saved. */
  private async load(): Promise<[string, NameIndex][]> {
    const file = path.join(scratchFolder(this.project.root), 'homes.json')
    const saved = readSaved(file)
    const current: Saved = {}
    const indexes = (await this.modules()).map(({ prefix, folder, rootFile, identity }): [string, NameIndex] => {
      const key = [INDEX_FORMAT, identity, folder, rootFile].join(' ')
      const index = saved.get(key) ?? (prefix === 'std' ? indexStd(folder) : indexPackage(folder, rootFile))
      if (identity) current[key] = [...index]
      return [prefix, index]
    })
    if (Object.keys(current).some((key) => !saved.has(key)))
      unlessCacheFails(() => writeAtomic(file, JSON.stringify(current)))
    return indexes
  }
}
