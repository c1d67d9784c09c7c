import path from 'node:path'
import { byCodeUnit, memoized } from '../core/index.js'
import { analyze, type Declaration, type Value } from './analysis/index.js'

/** Reads a file by its `/` path from a package's root. */
export type ReadFile = (file: string) => Buffer | undefined

interface Namespace {
  file: string
  declarations: readonly Declaration[]
  parent?: Namespace
}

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
  private readonly files = new Map<string, Namespace | undefined>()
  private readonly declared = new Map<Namespace['declarations'], Map<string, Declaration>>()
  private readonly offered = new Map<Namespace['declarations'], Offered>()
  private versioned: string[] | undefined
  private steps = 0

  constructor(
    private readonly read: ReadFile,
    private readonly rootFile: string,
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

  private at(members: readonly string[]): Offered | undefined {
    this.steps = 0
    let namespace = this.open(this.rootFile)
    for (const name of members) {
      const owner = namespace && this.offeredBy(namespace).names.get(name)
      namespace = owner && this.member(owner, name, 0)
    }
    return namespace && this.offeredBy(namespace)
  }

  private open(file: string): Namespace | undefined {
    return memoized(this.files, file, () => {
      const source = this.read(file)
      const declarations = source && analyze(source)?.declarations
      return declarations && { file, declarations }
    })
  }

  private offeredBy(namespace: Namespace): Offered {
    return memoized(this.offered, namespace.declarations, () => {
      const offered: Offered = { names: new Map(), isComplete: true }
      const parts = new Map([[namespace.declarations, namespace]])
      for (const part of parts.values()) {
        for (const { name, kind, value } of part.declarations.filter(isOffered)) {
          const included = kind === 'usingnamespace' ? this.evaluate(value, part, 0) : undefined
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

  private member(namespace: Namespace | undefined, name: string, depth: number): Namespace | undefined {
    const declaration = namespace && this.declaration(namespace, name)
    return namespace && declaration && this.evaluate(declaration.value, namespace, depth + 1)
  }

  private evaluate(value: Value, scope: Namespace, depth: number): Namespace | undefined {
    if (depth > 100 || ++this.steps > MAX_STEPS) return undefined
    const descend = (start: Namespace | undefined, members: readonly string[]): Namespace | undefined =>
      members.reduce((namespace, name) => this.member(namespace, name, depth), start)
    switch (value.kind) {
      case 'container':
        return { file: scope.file, declarations: value.declarations, parent: scope }
      case 'this':
        return scope
      case 'import':
        return value.target.endsWith('.zig')
          ? descend(this.open(path.posix.join(path.posix.dirname(scope.file), value.target)), value.members)
          : undefined
      case 'reference': {
        let owner: Namespace | undefined = scope
        while (owner && !this.declaration(owner, value.path[0] ?? '')) owner = owner.parent
        return descend(owner, value.path)
      }
      default:
        return undefined
    }
  }
}
