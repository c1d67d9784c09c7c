/** What a declaration is set to, as far as its syntax tells. */
export type Value =
  /** `@import("x").a.b` */
  | { kind: 'import'; target: string; members: string[] }
  /** `a.b.c`. A primitive such as `u8` refers to no declaration, so it is `other`. */
  | { kind: 'reference'; path: string[] }
  /** An inline struct, enum, union or opaque. With `hasTags`, a path can also name its fields. */
  | { kind: 'container'; declarations: Declaration[]; hasTags?: true }
  /** `@compileError(…)`, which libraries leave in place of what they have removed. */
  | { kind: 'compile error' }
  /** `@This()` */
  | { kind: 'this' }
  | { kind: 'other' }

export interface Declaration {
  /** Without `@""` quoting. Empty for `usingnamespace`. */
  name: string
  isPublic: boolean
  kind: 'const' | 'var' | 'fn' | 'usingnamespace'
  value: Value
  /** Set if its doc comment says so. */
  isDeprecated?: true
}

export interface Analysis {
  /** Each name that no enclosing scope declares, to the byte offsets of its uses. Both are in source order. */
  undeclared: Map<string, number[]>
  /** For undeclared names only: the offset of something that makes a new top-level `const name` an error. */
  blocked: Map<string, number>
  /** The last top-level member is a field with no trailing comma, so no declaration can follow it. */
  endsInOpenField: boolean
  /** The top-level declarations, in source order. */
  declarations: Declaration[]
}
