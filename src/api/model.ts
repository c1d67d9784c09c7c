import type { CheckCompiler, CheckSubject } from '../toolchain/index.js'

/** `type` is any other type, such as `u32` or `List(u8)`. A `type function` returns a type. */
export type ApiKind =
  'struct' | 'enum' | 'union' | 'opaque' | 'error set' | 'type' | 'type function' | 'fn' | 'const' | 'var'

/** Where something is declared. */
export interface ApiPlace {
  /** A `/` path from the package's root, or for `std`, from Zig's `lib`. Absent if only the compiler found it. */
  file?: string
  line?: number
  /** Its doc comment, without the slashes. */
  doc?: string
}

/** A field of a struct, or a tag of an enum or a union. */
export interface ApiField extends ApiPlace {
  name: string
  /** As written, on one line: `port: u16 = 80`. */
  signature: string
  /** The default as written, or the value of an enum's tag. */
  value?: string
  /** Its type as written, in a form for comparing. */
  written?: string
  /** Its type as the compiler has it, in a form for comparing. */
  resolved?: string
}

/** One public name. */
export interface ApiItem extends ApiPlace {
  /** Dotted, from the module's root, whose own path is empty. What a type function returns is below it: `List.append`. */
  path: string
  kind: ApiKind
  /** As written, on one line, with no body: `pub fn parse(text: []const u8) !Time`. */
  signature: string
  /** Its type as written, in a form for comparing: without the names of parameters, and with aliases followed. */
  written?: string
  /** Its type as the compiler has it, in a form for comparing. Absent if the compiler did not see it. */
  resolved?: string
  /** The call that makes this type, in a form for comparing, if the compiler did not open it. */
  instanceOf?: string
  /** The value of a constant, as written. */
  value?: string
  /** Absent on an alias. */
  fields?: ApiField[]
  /** For a type function, the kind of the container that it returns. */
  returns?: ApiKind
  /** Set for an enum with `_`, whose users already allow for further tags. */
  isOpen?: true
  /** Sorted: the members of an error set, or what a function can return. `['anyerror']` stands for any. Absent if unknown. */
  errors?: string[]
  isDeprecated?: true
  /** Another path of this module to the same declaration. The members are listed only there. See `findItem`. */
  aliasOf?: string
  /** What it re-exports from another module, such as `std.mem.Allocator`. The members are not listed. */
  external?: string
}

export interface ApiModule {
  /** The name that the package exports it by. */
  name: string
  rootFile: string
  /** The root first, then shorter paths before longer ones. */
  items: ApiItem[]
  /** The package's types that have no public name, but that a public signature or field has. Their paths are like `(Options).init`. */
  unnamed?: ApiItem[]
}

/** A part that the compiler did not see, so that only its text is known, or nothing. */
export interface Unseen {
  /** Absent if it concerns the whole package. */
  module?: string
  /** Empty for a whole module. It covers all that is below it. */
  path: string
  /** A phrase in lower case, such as `it is generic`. It may quote the package. */
  reason: string
  /** Set if it may have names that are not listed. */
  hidesNames?: true
}

/** Plain data, which survives JSON. */
export interface Api {
  /** The version of the compiler that read it. Absent if only the source was read. */
  zig?: string
  modules: ApiModule[]
  unseen: Unseen[]
}

/** A package with its graph, as `checkSubjectOf` gives it, or the `std` in a compiler's `lib` folder. */
export type ApiSubject = CheckSubject | { zigLibrary: string }

export interface ApiOptions {
  /** Obtained only if the answer is not cached. Without it, only the source is read. */
  compiler?: CheckCompiler
  /** With no compiler, reads only what is on the way to this dotted path, and the members of the last name that exists. Not for comparing. */
  only?: string
}

export interface ApiChange {
  module: string
  /** Of the name, or for a field or a tag, of its type and then the field. Empty for a whole module. */
  path: string
  /** Every other path that leads to it in the earlier API. For a type with no public name, those of what has that type. */
  aliases: string[]
  /** Set if `path` ends in a field or a tag. */
  isField?: true
  change: 'added' | 'removed' | 'changed'
  /** Whether code that compiled against the earlier API may no longer compile. */
  breaking: boolean
  /** A phrase in lower case, such as `new field without a default` or `new error: Overflow`. */
  reason: string
  before?: string
  after?: string
  /** In the later API, or for a removal, in the earlier one. */
  file?: string
  line?: number
}

export interface ApiComparison {
  /** By module and path. What is below an added or removed name is not listed again. */
  changes: ApiChange[]
  /** Of both sides, each once. */
  unseen: Unseen[]
}
