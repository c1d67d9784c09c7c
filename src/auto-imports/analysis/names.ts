import { formatIdentifier, formatString } from '../../manifest/index.js'

const PRIMITIVES = new Set(
  `_ anyerror anyframe anyopaque bool c_char c_int c_long c_longdouble c_longlong c_short c_uint c_ulong c_ulonglong
  c_ushort comptime_float comptime_int f16 f32 f64 f80 f128 false isize noreturn null true type undefined usize
  void`.split(/\s+/),
)
const INTEGER_TYPE = /^[iu]\d+$/

/** Keywords in Zig 0.14, and plain identifiers since. */
export const RETIRED_KEYWORDS: ReadonlySet<string> = new Set(['async', 'await', 'usingnamespace'])

/** Takes an identifier as it is written, since `@"u8"` is an ordinary name. The discard `_` counts. */
export function isPrimitive(text: string): boolean {
  return PRIMITIVES.has(text) || INTEGER_TYPE.test(text)
}

/** The name as it must be written in `const <name> =` for every supported version of Zig to accept it. */
export function declarationName(name: string): string {
  return isPrimitive(name) || RETIRED_KEYWORDS.has(name) ? `@${formatString(name)}` : formatIdentifier(name)
}
