import path from 'node:path'
import { memoized } from '../core/index.js'
import { formatIdentifier, formatString } from '../manifest/index.js'

/** One entry of `.auto_imports`, with its names. Plain data, so that it can be saved. */
export interface Provider {
  entry: string
  /** A module's import name, or for a file of the project's own, its path from the root. */
  target: string
  isFile: boolean
  /** The versioned module within the target. */
  member?: string
  names: string[]
}

export interface ImportPlan {
  /** In the manifest's order: the last that has a name provides it. */
  providers: Provider[]
  /** Identifiers that stand for a whole module, such as `std`, with that module's import name. */
  modules: [identifier: string, importName: string][]
  /** Modules that this command takes away. Their lines go. */
  retiredModules?: [identifier: string, importName: string][]
  refusesCollisions: boolean
  /** Folders of dependencies inside the project, from its root. */
  excluded: string[]
}

/** The Zig expression for a provider's namespace, as `file` must write it. */
export function expressionOf({ target, isFile, member }: Provider, file: string): string {
  const imported = isFile ? path.posix.relative(path.posix.dirname(file), target) : target
  return `@import(${formatString(imported)})${member === undefined ? '' : `.${formatIdentifier(member)}`}`
}

/** Each name's providers, in the manifest's order. */
export function candidatesByName<P extends { names: readonly string[] }>(providers: readonly P[]): Map<string, P[]> {
  const candidates = new Map<string, P[]>()
  for (const provider of providers)
    for (const name of provider.names) memoized(candidates, name, (): P[] => []).push(provider)
  return candidates
}

/** Each name to the entry that provides it. */
export function winners(providers: readonly { entry: string; names: readonly string[] }[]): Map<string, string> {
  return new Map(providers.flatMap(({ entry, names }) => names.map((name) => [name, entry] as const)))
}
