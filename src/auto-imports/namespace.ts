import path from 'node:path'
import { byCodeUnit, memoized } from '../core/index.js'
import { analyze, type Declaration, type Value } from './analysis/index.js'

/** Reads a file by its `/` path from a package's root. */
export type ReadFile = (file: string) => Buffer | undefined

interface Namespace {
  file: string
  declarations: readonly Declaration[]
  parent?: Namespace
  hasTags?: boolean
}

/** Where a chain of aliases ends: at a namespace, at the reason why Zig would refuse it, or at what zpm cannot look into. */
type Destination = Namespace | string | undefined

const asNamespace = (destination: Destination): Namespace | undefined =>
  typeof destination === 'string' ? undefined : destination

interface Offered {
  /** Each public name, with the namespace that declares it. That is another one where `usingnamespace` brings it. */
  names: Map<string, Namespace>
  isComplete: boolean
}

const VERSIONED = /^imports(\d+)_(\d+)$/
/** Ends a chain of aliases that goes in a circle. */
const MAX_STEPS = 10_000

export function isVersionedName(name: string): boolean {
  return VERSIONED.test(name)
}

/** By number, so that `imports1_10` comes after `imports1_9`. */
export function byModuleVersion(a: string, b: string): number {
  const [first, second] = [VERSIONED.exec(a), VERSIONED.exec(b)]
  return Number(first?.[1]) - Number(second?.[1]) || Number(first?.[2]) - Number(second?.[2])
}

/** A `var` is left out, since a `const` alias of it would not compile. So is a file of names that a block exports. */
function isOffered({ name, isPublic, kind }: Declaration): boolean {
  return isPublic && kind !== 'var' && !name.endsWith('.zig')
}

/** The public names of a module, found by reading its source. No code runs, so a computed namespace cannot be read. */
export class ModuleReader {
  private readonly files = new Map<string, Destination>()
  private readonly declared = new Map<Namespace['declarations'], Map<string, Declaration>>()
  private readonly offered = new Map<Namespace['declarations'], Offered>()
  private versioned: string[] | undefined
  private steps = 0

  /** `mayBeModule` tells whether the build could give a module an import name that looks like a file's. */
  constructor(
    private readonly read: ReadFile,
    private readonly rootFile: string,
    private readonly mayBeModule: (target: string) => boolean = () => false,
  ) {}

  /** Oldest first. */
  versionedModules(): string[] {
    this.versioned ??= [...(this.at([])?.names.keys() ?? [])].filter(isVersionedName).sort(byModuleVersion)
    return this.versioned
  }

  /** Of the root, or of the public namespace that `members` lead to. Undefined if that is absent or cannot be read. */
  names(...members: readonly string[]): string[] | undefined {
    const offered = this.at(members)
    const names = offered && [...offered.names.keys()].sort(byCodeUnit)
    return members.length > 0 ? names : names?.filter((name) => !isVersionedName(name))
  }

  /** Whether the public path `members` surely leads nowhere. What lies in a computed namespace may exist. */
  lacks(members: readonly string[]): boolean {
    return members.some((name, index) => {
      const owner = this.at(members.slice(0, index))
      return owner?.isComplete && !owner.names.has(name)
    })
  }

  /**
   * Why no dependent can use the public path `members`, with every alias followed to its end. Undefined if the path
   * leads somewhere, and also if zpm cannot follow it, as into another module or a computed namespace.
   */
  deadEnd(members: readonly string[]): string | undefined {
    const destination = this.reach(members)
    return typeof destination === 'string' ? destination : undefined
  }

  private at(members: readonly string[]): Offered | undefined {
    const namespace = asNamespace(this.reach(members))
    return namespace && this.offeredBy(namespace)
  }

  private reach(members: readonly string[]): Destination {
    this.steps = 0
    return members.reduce((destination: Destination, name) => {
      if (typeof destination !== 'object') return destination
      return this.member(this.offeredBy(destination).names.get(name) ?? destination, name, undefined, 0)
    }, this.open(this.rootFile))
  }

  private open(file: string): Destination {
    return memoized(this.files, file, () => {
      const source = this.read(file)
      if (source === undefined) return `there is no file ${file}`
      const declarations = analyze(source)?.declarations
      return declarations && { file, declarations }
    })
  }

  private offeredBy(namespace: Namespace): Offered {
    return memoized(this.offered, namespace.declarations, () => {
      const offered: Offered = { names: new Map(), isComplete: true }
      const parts = new Map([[namespace.declarations, namespace]])
      for (const part of parts.values()) {
        for (const { name, kind, value } of part.declarations.filter(isOffered)) {
          const included = kind === 'usingnamespace' ? asNamespace(this.evaluate(value, part, 0)) : undefined
          if (included) parts.set(included.declarations, included)
          else if (kind === 'usingnamespace') offered.isComplete = false
          else if (!offered.names.has(name)) offered.names.set(name, part)
        }
      }
      return offered
    })
  }

  private declaration({ declarations }: Namespace, name: string): Declaration | undefined {
    return memoized(this.declared, declarations, () => new Map(declarations.map((each) => [each.name, each]))).get(name)
  }

  /** `from` is the file that names the member, which sees its own private ones. */
  private member(owner: Destination, name: string, from: string | undefined, depth: number): Destination {
    if (typeof owner !== 'object') return owner
    const { file, declarations, hasTags } = owner
    const declaration = this.declaration(owner, name)
    if (declaration === undefined) {
      const mayHaveIt = hasTags || declarations.some(({ kind }) => kind === 'usingnamespace')
      return mayHaveIt ? undefined : `${file} has no ${name}`
    }
    if (!declaration.isPublic && from !== file) return `${name} in ${file} is not pub`
    if (declaration.value.kind === 'compile error') return `${name} in ${file} is a @compileError`
    return this.evaluate(declaration.value, owner, depth + 1)
  }

  private evaluate(value: Value, scope: Namespace, depth: number): Destination {
    if (depth > 100 || ++this.steps > MAX_STEPS) return undefined
    const descend = (start: Destination, members: readonly string[]): Destination =>
      members.reduce((owner, name) => this.member(owner, name, scope.file, depth), start)
    switch (value.kind) {
      case 'container':
        return { file: scope.file, declarations: value.declarations, parent: scope, hasTags: value.hasTags }
      case 'this':
        return scope
      case 'import': {
        if (!value.target.endsWith('.zig')) return undefined
        const file = this.open(path.posix.join(path.posix.dirname(scope.file), value.target))
        return typeof file === 'string' && this.mayBeModule(value.target) ? undefined : descend(file, value.members)
      }
      case 'reference': {
        let owner = scope
        while (owner.parent && !this.declaration(owner, value.path[0] ?? '')) owner = owner.parent
        return descend(owner, value.path)
      }
      default:
        return undefined
    }
  }
}
