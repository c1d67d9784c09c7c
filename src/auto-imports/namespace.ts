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

/** The public names of a module, found by reading its source. No code runs, so a computed namespace cannot be read. */
export class ModuleReader {
  private readonly files = new Map<string, Namespace | undefined>()
  private steps = 0

  constructor(
    private readonly read: ReadFile,
    private readonly rootFile: string,
  ) {}

  /** Oldest first. */
  versionedModules(): string[] {
    return this.publicOf(this.open(this.rootFile)).filter(isVersionedName).sort(byModuleVersion)
  }

  /** Of the root, or of its public namespace `member`. Undefined if that is absent or cannot be read. */
  names(member?: string): string[] | undefined {
    const root = this.open(this.rootFile)
    if (member === undefined) return root && this.publicOf(root).filter((name) => !isVersionedName(name))
    const namespace = root && this.publicOf(root).includes(member) ? this.member(root, member, 0) : undefined
    return namespace && this.publicOf(namespace)
  }

  private open(file: string): Namespace | undefined {
    return memoized(this.files, file, () => {
      const source = this.read(file)
      const declarations = source && analyze(source)?.declarations
      return declarations && { file, declarations }
    })
  }

  /** A `var` is left out: a `const` alias of it would not compile. */
  private publicOf(namespace: Namespace | undefined, seen = new Set<unknown>()): string[] {
    if (namespace === undefined || seen.has(namespace.declarations)) return []
    seen.add(namespace.declarations)
    const names = namespace.declarations.flatMap(({ name, isPublic, kind, value }) => {
      if (!isPublic || kind === 'var') return []
      return kind === 'usingnamespace' ? this.publicOf(this.evaluate(value, namespace, 0), seen) : [name]
    })
    return [...new Set(names)].sort(byCodeUnit)
  }

  private member(namespace: Namespace | undefined, name: string, depth: number): Namespace | undefined {
    const declaration = namespace?.declarations.find((candidate) => candidate.name === name)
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
        while (owner && !owner.declarations.some(({ name }) => name === value.path[0])) owner = owner.parent
        return descend(owner, value.path)
      }
      default:
        return undefined
    }
  }
}
