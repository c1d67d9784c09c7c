import path from 'node:path'
import { memoized } from '../core/index.js'
import type { Declaration, Value } from './analysis/index.js'

export interface Container {
  file: string
  declarations: readonly Declaration[]
  parent?: Container
  /** Set if it is no container but the body of a function, whose constants are its declarations. */
  parameters?: readonly (string | undefined)[]
}

/** Where a chain of aliases ends: at a container, another declaration, or a path into another module. */
export type Meaning = Container | { declaration: Declaration; scope: Container } | string

const MAX_ALIASES = 100

export const isContainer = (meaning: Meaning | undefined): meaning is Container =>
  typeof meaning === 'object' && 'file' in meaning

/** Follows the aliases of a package. All ways to one declaration give the very same meaning. */
export class Aliases {
  private readonly files = new Map<string, Container | undefined>()
  private readonly containers = new Map<readonly Declaration[], Container>()
  private readonly meanings = new Map<Declaration, Meaning>()
  private readonly named = new Map<Container, Map<string, Declaration>>()

  constructor(
    private readonly parse: (file: string) => readonly Declaration[] | undefined,
    /** The root files of the modules of the same package, by the names that import them. */
    private readonly siblings: ReadonlyMap<string, string>,
  ) {}

  open(file: string): Container | undefined {
    return memoized(this.files, file, () => {
      const declarations = this.parse(file)
      return declarations && { file, declarations }
    })
  }

  /** The file that an `@import` in `importer` names. Undefined for a module of another package. */
  importedFile(importer: string, target: string): string | undefined {
    return target.endsWith('.zig') ? path.posix.join(path.posix.dirname(importer), target) : this.siblings.get(target)
  }

  meaningOf(declaration: Declaration, scope: Container, depth = 0): Meaning {
    return memoized(
      this.meanings,
      declaration,
      () => (depth < MAX_ALIASES && this.follow(declaration.value, scope, depth)) || { declaration, scope },
    )
  }

  /** What an expression in `scope` means, if its syntax tells. */
  follow(value: Value, scope: Container, depth = 0): Meaning | undefined {
    if (value.kind === 'this') return scope.parameters ? scope.parent : scope
    if (value.kind === 'other' || value.kind === 'compile error') return undefined
    if (value.kind === 'container') {
      const { declarations } = value
      return memoized(this.containers, declarations, () => ({ file: scope.file, declarations, parent: scope }))
    }
    if (value.kind === 'import') {
      const file = this.importedFile(scope.file, value.target)
      return this.descend(file === undefined ? value.target : this.open(file), value.members, depth)
    }
    let owner: Container | undefined = scope
    while (owner && !this.declarationIn(owner, value.path[0] ?? '')) owner = owner.parent
    return this.descend(owner, value.path, depth)
  }

  descend(start: Meaning | undefined, members: readonly string[], depth = 0): Meaning | undefined {
    return members.reduce((owner, name) => {
      if (typeof owner === 'string') return `${owner}.${name}`
      if (!isContainer(owner)) return undefined
      const declaration = this.declarationIn(owner, name)
      return declaration && this.meaningOf(declaration, owner, depth + 1)
    }, start)
  }

  private declarationIn(owner: Container, name: string): Declaration | undefined {
    return memoized(this.named, owner, () => new Map(owner.declarations.map((each) => [each.name, each]))).get(name)
  }
}
