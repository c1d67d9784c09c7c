import { type Token, tokenize } from '../../manifest/index.js'
import { FileParser } from './containers.js'
import { type Dialect, NotZig } from './cursor.js'
import { RETIRED_KEYWORDS } from './names.js'
import type { Analysis } from './types.js'

/** The names a Zig file (0.14 to 0.17) declares and lacks, or undefined if it does not parse. Never throws. */
export function analyze(source: Buffer): Analysis | undefined {
  const tokens = tokenize(source)
  const analysis = parse(tokens, 'current')
  if (analysis || !tokens.some((token) => RETIRED_KEYWORDS.has(token.text))) return analysis
  return parse(tokens, '0.14')
}

function parse(tokens: readonly Token[], dialect: Dialect): Analysis | undefined {
  try {
    return new FileParser(tokens, dialect).file()
  } catch (error) {
    if (error instanceof NotZig) return undefined
    throw error
  }
}
