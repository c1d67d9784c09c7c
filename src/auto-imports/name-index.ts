import { BuildScript } from '../build-script/index.js'
import { fileReader, memoized } from '../core/index.js'
import { isVersionedName } from './namespace.js'
import { type ModuleSource, type PublicPath, publicPaths } from './public-paths.js'

/** Each name's paths from the root of one module, one for each declaration, the shortest first and the deprecated last. */
export type NameIndex = Map<string, string[]>

/** Raise it when the index would be another for the same source. */
export const INDEX_FORMAT = 1

/** As deep as `std.crypto.auth.hmac.sha2.HmacSha256`. */
const MAX_MEMBERS = 5

const isTypeName = (name = ''): boolean => /^[A-Z]/.test(name)

/** These hold tens of thousands of constants, under names such as `open` and `E`. */
const isSystemInterface = ([first, ...rest]: readonly string[]): boolean =>
  first === 'c' || (first === 'os' && rest.length > 0)

/** A method is called on its value, an alias of something in `std` has its home there, and an odd name is unfit for a shell. */
function isImportable({ members, isContainer, meaning }: PublicPath): boolean {
  const [name = '', owner] = members.toReversed()
  const isMethod = isTypeName(owner) && !isTypeName(name) && !isContainer
  const isOfStd =
    typeof meaning === 'string' && `.${meaning}.`.startsWith('.std.') && `.${meaning}`.endsWith(`.${name}`)
  return !isMethod && !isOfStd && members.every((each) => /^\w+$/.test(each))
}

/** Nobody who writes `fs` means `std.ascii.control_code.fs`. A type that lies as deep may well be meant. */
function usualOnes(name: string, paths: PublicPath[]): PublicPath[] {
  const shallow = isTypeName(name) ? [] : paths.filter(({ members }) => members.length <= 2)
  return (shallow.length > 0 ? shallow : paths).toSorted((a, b) => Number(a.isDeprecated) - Number(b.isDeprecated))
}

export function indexModule(source: ModuleSource): NameIndex {
  const enters = (members: string[]): boolean =>
    members.length < MAX_MEMBERS &&
    !members.some(isVersionedName) &&
    !(source.siblings.has('std') && isSystemInterface(members))
  const byName = new Map<string, Map<unknown, PublicPath>>()
  for (const found of publicPaths(source, enters).filter(isImportable)) {
    const homes = memoized(byName, found.members.at(-1) ?? '', () => new Map<unknown, PublicPath>())
    const known = homes.get(found.meaning)
    if (!known || (known.isDeprecated && !found.isDeprecated)) homes.set(found.meaning, found)
  }
  const spell = ({ members }: PublicPath): string => members.join('.')
  return new Map([...byName].map(([name, homes]) => [name, usualOnes(name, [...homes.values()]).map(spell)]))
}

export function indexStd(folder: string): NameIndex {
  return indexModule({ read: fileReader(folder), rootFile: 'std.zig', siblings: new Map([['std', 'std.zig']]) })
}

export function indexPackage(folder: string, rootFile: string): NameIndex {
  const siblings = new Map<string, string>()
  for (const { name, origin } of BuildScript.inFolder(folder).imports())
    if (name !== undefined && origin.kind === 'file') siblings.set(name, origin.rootFile)
  return indexModule({ read: fileReader(folder), rootFile, siblings })
}
