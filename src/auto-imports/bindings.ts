import { memoized } from '../core/index.js'
import { formatIdentifier, formatString } from '../manifest/index.js'
import { USUAL_ALIASES } from './usual-aliases.js'

/** One entry of `.auto_imports`, with its names. Plain data, so that it can be saved. */
export interface Provider {
  entry: string
  /**
   * A `file` of names is read afresh, `one` name is pinned by its entry, and the lockfile pins the names of a `namespace` and
   * of the `usual` aliases.
   */
  form: 'file' | 'one' | 'namespace' | 'usual'
  /** A module's import name, or if `isOwn`, a file's path from the project's root. */
  target: string
  isOwn: boolean
  /** The namespace within the target. */
  namespace: string[]
  names: string[]
  fitsFormat2: boolean
}

/** A module of the project's own that its build.zig lets another import. */
export interface SharedModule {
  importName: string
  rootFile: string
}

export interface ImportPlan {
  /** In the manifest's order: the last that has a name provides it. */
  providers: Provider[]
  /** Identifiers that stand for a whole module, such as `std`, with that module's import name. */
  modules: [identifier: string, importName: string][]
  /** Modules that this command takes away. Their lines go. */
  retiredModules?: [identifier: string, importName: string][]
  sharedModules: SharedModule[]
  /** The Zig files that build.zig names, which are the roots of its modules. */
  rootFiles: string[]
  refusesCollisions: boolean
  /** Folders of dependencies inside the project, from its root. */
  excluded: string[]
}

/** Whether the lockfile has the provider's names. */
export function hasLockedNames({ form }: Provider): boolean {
  return form === 'namespace' || form === 'usual'
}

/** The path to one of a provider's names, from its target. */
export function membersOf({ form, namespace }: Provider, name: string): string[] {
  return [...(form === 'usual' ? (USUAL_ALIASES.get(name) ?? []) : namespace), name]
}

export function importExpression(target: string, members: readonly string[] = []): string {
  return [`@import(${formatString(target)})`, ...members.map(formatIdentifier)].join('.')
}

/** The same for all providers that reach a name by the same path. */
export function meaningOf(provider: Provider, name: string): string {
  return importExpression(provider.target, membersOf(provider, name))
}

/** A move from one versioned module of a library to its next leaves this the same. */
export function withoutVersion(expression: string): string {
  return expression.replace(/\)\.imports\d+_\d+\./, ').')
}

/** Each name's providers, in the manifest's order. Of those that mean the same by it, only the last counts. */
export function candidatesByName(providers: readonly Provider[]): Map<string, Provider[]> {
  const candidates = new Map<string, Provider[]>()
  for (const provider of providers) {
    for (const name of provider.names) {
      const known = memoized(candidates, name, (): Provider[] => [])
      const same = known.findIndex((other) => meaningOf(other, name) === meaningOf(provider, name))
      if (same >= 0) known.splice(same, 1)
      known.push(provider)
    }
  }
  return candidates
}

/** Each name to its provider. */
export function winners(providers: readonly Provider[]): Map<string, Provider> {
  return new Map(providers.flatMap((provider) => provider.names.map((name) => [name, provider] as const)))
}
