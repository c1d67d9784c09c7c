import { identifierName, type Token } from '../../manifest/index.js'
import { isPrimitive } from './names.js'
import type { Analysis, Declaration } from './types.js'

interface Name {
  /** How many locals of this name are in scope. */
  locals: number
  /** Ascending offsets of the uses that nothing has declared so far. */
  pending: number[]
  blockedAt: number | undefined
}

/**
 * Resolves names in one pass. A local is known before its uses, so those resolve at once. A container's declarations
 * count in any order, so other uses wait until a container that declares them closes.
 */
export class Scopes {
  private readonly names = new Map<string, Name>()
  private readonly locals: Name[] = []

  use(token: Token): void {
    if (isPrimitive(token.text)) return
    const name = this.named(identifierName(token))
    if (name.locals === 0) name.pending.push(token.start)
  }

  /** Declares a local, parameter or capture, until the `release` of an earlier mark. */
  declareLocal(token: Token, { mayShadow } = { mayShadow: false }): void {
    if (token.text === '_') return
    const name = this.named(identifierName(token))
    name.locals++
    if (!mayShadow) name.blockedAt ??= token.start
    this.locals.push(name)
  }

  /** Fields are in no scope, but a container cannot have a field and a declaration of one name. */
  declareTopLevelField(token: Token): void {
    this.named(identifierName(token)).blockedAt ??= token.start
  }

  mark(): number {
    return this.locals.length
  }

  release(mark: number): void {
    while (this.locals.length > mark) {
      const name = this.locals.pop()
      if (name) name.locals--
    }
  }

  /** Resolves the uses since offset `start` against one declaration, whose name is at `offset`. */
  resolve(declaration: Declaration, offset: number, start: number): void {
    const name = this.names.get(declaration.name)
    while (name && (name.pending.at(-1) ?? -1) >= start) {
      name.pending.pop()
      // A top-level declaration of the name would make this use ambiguous.
      name.blockedAt ??= offset
    }
  }

  unresolved(): Pick<Analysis, 'undeclared' | 'blocked'> {
    const undeclared = new Map<string, number[]>()
    const blocked = new Map<string, number>()
    const waiting = [...this.names].filter(([, name]) => name.pending.length > 0)
    waiting.sort(([, a], [, b]) => (a.pending[0] ?? 0) - (b.pending[0] ?? 0))
    for (const [text, { pending, blockedAt }] of waiting) {
      undeclared.set(text, pending)
      if (blockedAt !== undefined) blocked.set(text, blockedAt)
    }
    return { undeclared, blocked }
  }

  private named(text: string): Name {
    let name = this.names.get(text)
    if (!name) {
      name = { locals: 0, pending: [], blockedAt: undefined }
      this.names.set(text, name)
    }
    return name
  }
}
