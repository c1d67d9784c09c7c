import { byCodeUnit } from '../core/index.js'
import { importExpression, meaningOf, type Provider, winners, withoutVersion } from './bindings.js'
import type { ProjectImports } from './project-imports.js'

export interface NameChange {
  name: string
  from: string | null
  to: string | null
  places: string[]
}

export interface NameChanges {
  gained: NameChange[]
  lost: NameChange[]
  rebound: NameChange[]
}

/** A move from one versioned module of a library to its next is no rebinding. */
export function compareProviders(
  imports: ProjectImports,
  before: readonly Provider[],
  after: readonly Provider[],
): NameChanges {
  const [was, is] = [winners(before), winners(after)]
  const modules = new Map(imports.libraries.qualifiedNames())
  const changes = [...new Set([...was.keys(), ...is.keys()])].sort(byCodeUnit).flatMap((name) => {
    const module = modules.has(name) ? importExpression(modules.get(name) ?? '') : null
    const meaning = (provider?: Provider): string | null =>
      provider ? withoutVersion(meaningOf(provider, name)) : module
    const [old, next] = [was.get(name), is.get(name)]
    if (meaning(old) === meaning(next)) return []
    return [{ name, from: old?.entry ?? module, to: next?.entry ?? module, places: imports.placesUsing(name) }]
  })
  return {
    gained: changes.filter(({ from }) => from === null),
    lost: changes.filter(({ to }) => to === null),
    rebound: changes.filter(({ from, to }) => from !== null && to !== null),
  }
}

export function describeChange({ name, from, to, places }: NameChange): string {
  return `${name}: ${from ?? 'nothing'} -> ${to ?? 'nothing'}${places.length > 0 ? `, used at ${places.join(', ')}` : ''}`
}
