import path from 'node:path'
import {
  blockBlanked,
  findSourceFiles,
  membersOf,
  ProjectImports,
  type References,
  readSource,
  referencesIn,
  winners,
} from '../auto-imports/index.js'
import { exportsOf } from '../build-script/index.js'
import { memoized, portablePath } from '../core/index.js'
import type { Graph } from '../graph/index.js'
import type { Project } from '../project/index.js'

/** What an `@import` leads to: a module of the package that is compared, or a file of the user's. */
export type Imported = { module: string } | { file: string }

/** A source file of the user's. */
export interface CodeFile {
  /** A `/` path from the workspace's root. */
  file: string
  source: Buffer
  /** Undefined if it does not parse. */
  references(): References | undefined
  /** Whether the offset lies in the block of auto-imports, which zpm writes. */
  isGenerated(offset: number): boolean
  /** Undefined for any other module, such as `std`. */
  imported(target: string): Imported | undefined
  /** Where auto-imports will take a name from that the block still lacks. */
  autoImport(name: string): { from: Imported | undefined; members: string[] } | undefined
}

function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined
  return () => {
    made ??= { value: make() }
    return made.value
  }
}

async function codeOfMember(member: Project, graph: Graph, packageId: string): Promise<CodeFile[]> {
  const imports = new ProjectImports(member, graph)
  const { libraries } = imports
  const fromTop = (folder: string, file: string): string => portablePath(member.top.root, path.join(folder, file))
  const modules = new Map<string, Imported>()
  for (const [name, rootFile] of libraries.own.named) modules.set(name, { file: fromTop(member.root, rootFile) })
  for (const key of member.manifest().dependencies.keys()) {
    const node = libraries.node(key)
    if (node?.id === packageId) {
      // A build script may be too dynamic to show the name under which it imports a module. The key is the usual one.
      const [main] = libraries.of(key)
      if (main && !modules.has(key)) modules.set(key, { module: main.module })
      for (const { importName, module } of libraries.of(key)) modules.set(importName, { module })
    } else if (node?.isMember) {
      for (const { importName, module } of libraries.of(key)) {
        const rootFile = exportsOf(node.folder).modules.find(({ name }) => name === module)?.rootFile
        if (rootFile) modules.set(importName, { file: fromTop(node.folder, rootFile) })
      }
    }
  }
  const plan = imports.planOf(await imports.lockedProviders(member.ownLock?.autoImports ?? []))
  const [providers, wholeModules] = [winners(plan.providers), new Map(plan.modules)]
  const autoImport: CodeFile['autoImport'] = (name) => {
    const [provider, module] = [providers.get(name), wholeModules.get(name)]
    if (provider === undefined) return module === undefined ? undefined : { from: modules.get(module), members: [] }
    const from = provider.isOwn ? { file: fromTop(member.root, provider.target) } : modules.get(provider.target)
    return { from, members: membersOf(provider, name) }
  }
  return findSourceFiles(member.root, plan.excluded, member.context.env).flatMap((own): CodeFile | [] => {
    const [file, source] = [fromTop(member.root, own), readSource(path.join(member.root, own))]
    if (source === undefined) return []
    const [blanked, targets] = [once(() => blockBlanked(source)), new Map<string, Imported | undefined>()]
    return {
      file,
      source,
      references: once(() => referencesIn(source)),
      isGenerated: (offset) => blanked()[offset] !== source[offset],
      imported: (target) =>
        memoized(targets, target, () =>
          target.endsWith('.zig') && !modules.has(target)
            ? { file: path.posix.join(path.posix.dirname(file), target) }
            : modules.get(target),
        ),
      autoImport,
    }
  })
}

/** The source files of every member, and how they import the package `packageId` of the graph. */
export async function codeOf(project: Project, graph: Graph, packageId: string): Promise<CodeFile[]> {
  return (await Promise.all(project.members.map((member) => codeOfMember(member, graph, packageId)))).flat()
}
