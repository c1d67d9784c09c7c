import type { Token } from '../../manifest/index.js'
import type { Declaration, Value } from './types.js'

/** Indexes of tokens. `to` is exclusive. */
export interface Span {
  from: number
  to: number
}

export interface Signature {
  parameters: { name: string | undefined; isComptime: boolean; type: Span }[]
  /** From the closing parenthesis on: the calling convention, and the return type. */
  result: Span
}

export interface DeclarationSyntax {
  /** Without its doc comment, which comes just before, and without a function's body. */
  span: Span
  type?: Span
  value?: Span
  signature?: Signature
  /** What a function that returns `type` may return. */
  returns?: { value: Value; span: Span }[]
  /** The constants in the body of such a function. */
  locals?: Declaration[]
}

export interface FieldSyntax {
  /** Absent in a tuple. */
  name: string | undefined
  span: Span
  type?: Span
  value?: Span
}

export interface ContainerSyntax {
  kind: 'struct' | 'enum' | 'union' | 'opaque'
  /** Up to the opening brace. Empty for a file. */
  head: Span
  /** Past the closing brace. */
  end: number
  fields: FieldSyntax[]
  declarations: Declaration[]
}

/** Where the parts of a file's declarations are among its tokens. The parser fills it in if it is given one. */
export class Outline {
  readonly declarations = new Map<Declaration, DeclarationSyntax>()
  /** By their `declarations`. */
  readonly containers = new Map<readonly Declaration[], ContainerSyntax>()
  /** The inline containers, by their first token. */
  readonly containerAt = new Map<number, ContainerSyntax>()
  /** The tokens that are names of parameters. */
  readonly parameterNames = new Set<number>()

  constructor(readonly tokens: readonly Token[]) {}
}
