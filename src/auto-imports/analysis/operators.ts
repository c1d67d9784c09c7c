const words = (text: string): string[] => text.split(/\s+/)

/** From the loosest to the tightest. */
const LEVELS = [
  'or',
  'and',
  '== != < > <= >=',
  '& ^ | orelse catch',
  '<< >> <<|',
  '+ - ++ +% -% +| -|',
  '|| * / % ** *% *|',
]

/** Binary operators. Precedence decides where the capture of a `catch` goes out of scope. */
export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((level, index) => words(level).map((operator): [string, number] => [operator, index + 1])),
)

/** The one level whose operators cannot be chained. */
export const COMPARISON = PRECEDENCE.get('==')

export const PREFIX_OPERATORS: ReadonlySet<string> = new Set(words('! - ~ -% & try await'))

export const ASSIGNMENT_OPERATORS: ReadonlySet<string> = new Set(
  words('= *= *%= *|= /= %= += +%= +|= -= -%= -|= <<= <<|= >>= &= ^= |='),
)

/** Tells whether `return`, `break` or `continue` has an operand. */
export const EXPRESSION_STARTS: ReadonlySet<string> = new Set([
  ...PREFIX_OPERATORS,
  ...words(`identifier builtin string multiline-string character number ( [ { . ? * ** anyframe asm async break comptime
    continue enum error extern fn for if inline nosuspend opaque packed resume return struct switch union unreachable
    while`),
])

/** What may follow `label:`. Before anything else the colon belongs to a sentinel, as in `[n:0]u8`. */
export const LABELED: ReadonlySet<string> = new Set(words('{ inline for while switch'))
