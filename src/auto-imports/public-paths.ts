import { Aliases, type Container, isContainer, type Meaning } from './aliases.js'
import { analyze } from './analysis/index.js'
import type { ReadFile } from './namespace.js'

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

/** A module's public declarations, shortest paths first. Only a container whose path `enters` accepts is looked into. */
export function publicPaths(
  { read, rootFile, siblings }: ModuleSource,
  enters: (members: string[]) => boolean,
): PublicPath[] {
  const aliases = new Aliases((file) => {
    const source = read(file)
    return source && analyze(source)?.declarations
  }, siblings)
  const paths: PublicPath[] = []
  const entered = new Set<Container>()
  const [usual, deprecated]: [PublicPath[], PublicPath[]] = [[], []]
  const enter = ({ members, isDeprecated, meaning }: PublicPath): void => {
    const container = meaning as Meaning | undefined
    if (!isContainer(container) || entered.has(container)) return
    entered.add(container)
    for (const declaration of container.declarations) {
      if (!declaration.isPublic || declaration.kind === 'var') continue
      const meaning = aliases.meaningOf(declaration, container)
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
  enter({ members: [], isDeprecated: false, isContainer: true, meaning: aliases.open(rootFile) })
  // A container is entered once, so its members get a deprecated path only if it has no other.
  for (let next = usual.shift() ?? deprecated.shift(); next; next = usual.shift() ?? deprecated.shift()) enter(next)
  return paths
}
