import path from 'node:path'
import { memoized } from '../core/index.js'
import { analyze, type Declaration } from './analysis/index.js'
import type { ReadFile } from './namespace.js'

interface Container {
  file: string
  declarations: readonly Declaration[]
  parent?: Container
}

/** Where a chain of aliases ends: at a container, another declaration, or a path into another module. */
type Meaning = Container | Declaration | string

/** One way to spell a public declaration. */
export interface PublicPath {
  /** From the module's root. */
  members: string[]
  isDeprecated: boolean
  isContainer: boolean
  /** The same for all paths to one declaration. For an alias into another module, the path there, as `std.mem`. */
  meaning: unknown
}

export interface ModuleSource {
  read: ReadFile
  rootFile: string
  /** The root files of the modules of the same package, by the names that import them. */
  siblings: ReadonlyMap<string, string>
}

const MAX_ALIASES = 100

const isContainer = (meaning: Meaning | undefined): meaning is Container =>
  typeof meaning === 'object' && 'file' in meaning

/** A module's public declarations, shortest paths first. Only a container whose path `enters` accepts is looked into. */
export function publicPaths(
  { read, rootFile, siblings }: ModuleSource,
  enters: (members: string[]) => boolean,
): PublicPath[] {
  const files = new Map<string, Container | undefined>()
  const open = (file: string): Container | undefined =>
    memoized(files, file, () => {
      const source = read(file)
      const declarations = source && analyze(source)?.declarations
      return declarations && { file, declarations }
    })

  const descend = (start: Meaning | undefined, members: readonly string[], depth: number): Meaning | undefined =>
    members.reduce((owner, name) => {
      if (typeof owner === 'string') return `${owner}.${name}`
      if (!isContainer(owner)) return undefined
      const declaration = owner.declarations.find((each) => each.name === name)
      return declaration && meaningOf(declaration, owner, depth + 1)
    }, start)

  const follow = ({ value }: Declaration, scope: Container, depth: number): Meaning | undefined => {
    if (value.kind === 'container') return { file: scope.file, declarations: value.declarations, parent: scope }
    if (value.kind === 'this') return scope
    if (value.kind === 'other' || value.kind === 'compile error') return undefined
    if (value.kind === 'import') {
      const { target } = value
      const file = target.endsWith('.zig')
        ? path.posix.join(path.posix.dirname(scope.file), target)
        : siblings.get(target)
      return descend(file === undefined ? target : open(file), value.members, depth)
    }
    let owner: Container | undefined = scope
    while (owner && !owner.declarations.some(({ name }) => name === value.path[0])) owner = owner.parent
    return descend(owner, value.path, depth)
  }

  const meanings = new Map<Declaration, Meaning>()
  const meaningOf = (declaration: Declaration, scope: Container, depth: number): Meaning =>
    memoized(meanings, declaration, () => (depth < MAX_ALIASES && follow(declaration, scope, depth)) || declaration)

  const paths: PublicPath[] = []
  const entered = new Set<Container>()
  const [usual, deprecated]: [PublicPath[], PublicPath[]] = [[], []]
  const enter = ({ members, isDeprecated, meaning }: PublicPath): void => {
    const container = meaning as Meaning | undefined
    if (!isContainer(container) || entered.has(container)) return
    entered.add(container)
    for (const declaration of container.declarations) {
      if (!declaration.isPublic || declaration.kind === 'var') continue
      const meaning = meaningOf(declaration, container, 0)
      const found = {
        members: [...members, declaration.name],
        isDeprecated: isDeprecated || declaration.isDeprecated === true,
        isContainer: isContainer(meaning),
        meaning,
      }
      if (declaration.kind === 'usingnamespace') enter({ ...found, members })
      else paths.push(found)
      if (declaration.kind === 'const' && enters(found.members)) (found.isDeprecated ? deprecated : usual).push(found)
    }
  }
  enter({ members: [], isDeprecated: false, isContainer: true, meaning: open(rootFile) })
  // A container is entered once, so its members get a deprecated path only if it has no other.
  for (let next = usual.shift() ?? deprecated.shift(); next; next = usual.shift() ?? deprecated.shift()) enter(next)
  return paths
}
