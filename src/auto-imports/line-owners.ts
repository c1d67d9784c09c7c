import { memoized } from '../core/index.js'
import { importExpression, membersOf, type Provider, type SharedModule, withoutVersion } from './bindings.js'
import type { BlockLine } from './block.js'
import { relativeImport } from './routes.js'

/** Tells which provider an existing line of a block imports from, whichever versioned module it names. */
export function lineOwners(
  providers: readonly Provider[],
  sharedModules: readonly SharedModule[],
): (line: BlockLine, file: string) => Provider | undefined {
  // The line for a name that a namespace has lost is still that namespace's.
  const open = providers.filter(({ form }) => form === 'namespace' || form === 'file')
  const byName = new Map<string, Provider[]>()
  for (const provider of providers.filter(({ form }) => form === 'one' || form === 'usual'))
    for (const name of provider.names) memoized(byName, name, (): Provider[] => []).push(provider)

  const spellings = (provider: Provider, name: string, file: string): string[] => {
    const { target, isOwn, form } = provider
    const members = membersOf(provider, name)
    if (!isOwn) return [importExpression(target, members)]
    const modules = form === 'file' ? [] : sharedModules.filter(({ rootFile }) => rootFile === target)
    return [
      relativeImport(file, target, members),
      ...modules.map(({ importName }) => importExpression(importName, members)),
    ]
  }

  return ({ name, expression, via }, file) => {
    if (via !== undefined) return open.find(({ form, target }) => form === 'file' && target === via)
    const possible = [...(byName.get(name) ?? []), ...open]
    const unversioned = withoutVersion(expression)
    return (
      possible.find((provider) => spellings(provider, name, file).includes(expression)) ??
      possible.find((provider) => spellings(provider, name, file).map(withoutVersion).includes(unversioned))
    )
  }
}
