import path from 'node:path'
import { fileReader, memoized } from '../core/index.js'
import { formatIdentifier } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { libraryFolderOf } from '../toolchain/index.js'
import { type Libraries, modulesOfPackage } from './libraries.js'
import { isVersionedName, type ReadFile } from './namespace.js'
import { type PublicPath, publicPaths } from './public-paths.js'

/** A public declaration of `std` or of a dependency. */
export interface Home {
  /** What `zpm imports add` takes, such as `std.mem.Allocator`. */
  entry: string
}

/** Each name's paths from the root of one module, one for each declaration. */
export type NameIndex = Map<string, string[]>

const MAX_DEPTH = 4

export function indexModule(read: ReadFile, rootFile: string): NameIndex {
  const isStd = rootFile === 'std.zig'
  const enters = (members: string[]): boolean =>
    members.length < MAX_DEPTH &&
    !isVersionedName(members[0] ?? '') &&
    !(isStd && (members[0] === 'c' || (members[0] === 'os' && members.length > 1)))
  const byName = new Map<string, Map<unknown, PublicPath>>()
  for (const found of publicPaths(read, rootFile, enters)) {
    const [name = '', owner = ''] = found.members.toReversed()
    const isMethod = /^[A-Z]/.test(owner) && !/^[A-Z]/.test(name)
    const isOfStd = typeof found.meaning === 'string' && /^std\b/.test(found.meaning) && found.meaning.endsWith(name)
    if (isMethod || isOfStd) continue
    const homes = memoized(byName, name, () => new Map<unknown, PublicPath>())
    const known = homes.get(found.meaning)
    if (!known || (known.isDeprecated && !found.isDeprecated)) homes.set(found.meaning, found)
  }
  const spell = ({ members }: PublicPath): string => members.map(formatIdentifier).join('.')
  return new Map([...byName].map(([name, homes]) => [name, [...homes.values()].map(spell)]))
}

/** Finds where a name is declared, among a project's dependencies and `std`. */
export class Homes {
  private indexes: Promise<[string, NameIndex][]> | undefined

  constructor(
    private readonly project: Project,
    private readonly libraries: Libraries,
  ) {}

  async of(name: string): Promise<Home[]> {
    this.indexes ??= this.load()
    return (await this.indexes).flatMap(([root, index]) =>
      (index.get(name) ?? []).map((members) => ({ entry: `${root}.${members}` })),
    )
  }

  private async load(): Promise<[string, NameIndex][]> {
    const { compiler, cwd, env } = this.project.context
    const std = path.join(libraryFolderOf(await (await compiler.settled()).obtain(), cwd, env), 'std')
    const dependencies = [...this.project.manifest().dependencies.keys()].flatMap((key): [string, NameIndex][] => {
      const [node, main] = [this.libraries.node(key), this.libraries.of(key)[0]]
      const rootFile = node && modulesOfPackage(node, key).find(({ module }) => module === main?.module)?.rootFile
      return node && rootFile ? [[key, indexModule(fileReader(node.folder), rootFile)]] : []
    })
    return [...dependencies, ['std', indexModule(fileReader(std), 'std.zig')]]
  }
}
