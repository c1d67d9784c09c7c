import { byCodeUnit } from '../core/index.js'
import { type Provider, winners } from './bindings.js'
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
  const library = (entry: string | null): string | undefined => entry?.replace(/\.imports\d+_\d+$/, '')
  const changes = [...new Set([...was.keys(), ...is.keys()])].sort(byCodeUnit).flatMap((name) => {
    const module = modules.has(name) ? `@import("${modules.get(name)}")` : null
    const [from, to] = [was.get(name) ?? module, is.get(name) ?? module]
    return library(from) === library(to) ? [] : [{ name, from, to, places: imports.placesUsing(name) }]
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
