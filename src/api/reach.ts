import { partsOfFunction, reference } from './forms.js'
import type { ApiField, ApiItem, ApiModule } from './model.js'

/* What dependents can do with a type that they cannot name. */

export const isUnnamed = ({ path }: { path: string }): boolean => path.startsWith('(')

const formOf = ({ resolved, written }: ApiItem | ApiField): string => resolved ?? written ?? ''

/** They get its methods, and what makes a value of it, as in `.init()`. */
export function isWithinReach(owner: ApiItem, member: ApiItem): boolean {
  if (!isUnnamed(owner)) return true
  const parts = partsOfFunction(formOf(member)) ?? [formOf(member)]
  return [parts[0], parts.at(-1)].some((part) => part?.includes(reference(owner.path)) || part === 'anytype')
}

/** A type whose value a literal can give: itself, or behind `?`, an array, or a pointer to a constant. */
const LITERAL = /^(?:comptime |\?|\[\w+\]|(?:\*|\[\])const )*«([^»]*)»/

/** The paths of the unnamed types that they write literals of: as an argument, or as a field of a type that they can build. */
export function builtByDependents({ items, unnamed = [] }: ApiModule): Set<string> {
  const literalsIn = (forms: string[]): string[] => forms.flatMap((form) => LITERAL.exec(form)?.[1] ?? [])
  const inFields = (item: ApiItem | undefined): string[] => literalsIn(item?.fields?.map(formOf) ?? [])
  const inParameters = (item: ApiItem): string[] =>
    literalsIn(partsOfFunction(formOf(item))?.slice(0, -1) ?? []).filter((path) => !item.path.startsWith(`${path}.`))
  const built = new Set([...items.flatMap(inFields), ...[...items, ...unnamed].flatMap(inParameters)])
  const byPath = new Map(unnamed.map((item) => [item.path, item]))
  for (const path of built) for (const inner of inFields(byPath.get(path))) built.add(inner)
  return built
}
