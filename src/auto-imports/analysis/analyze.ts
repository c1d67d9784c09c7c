import { type Token, tokenize } from '../../manifest/index.js'
import { FileParser } from './containers.js'
import { type Dialect, NotZig } from './cursor.js'
import { RETIRED_KEYWORDS } from './names.js'
import { Outline } from './outline.js'
import { ReferenceParser, type References } from './references.js'
import type { Analysis, Declaration } from './types.js'

/** The names a Zig file (0.14 to 0.17) declares and lacks, or undefined if it does not parse. Never throws. */
export function analyze(source: Buffer): Analysis | undefined {
  return inAnyDialect(source, (tokens, dialect) => new FileParser(tokens, dialect).file())
}

/** A file's top-level declarations, and where their parts are. Undefined if it does not parse. */
export function outlineOf(source: Buffer): { declarations: Declaration[]; outline: Outline } | undefined {
  return inAnyDialect(source, (tokens, dialect) => {
    const outline = new Outline(tokens)
    return { declarations: new FileParser(tokens, dialect, outline).file().declarations, outline }
  })
}

/** How a file reaches each name that it uses. Undefined if it does not parse. */
export function referencesIn(source: Buffer): References | undefined {
  return inAnyDialect(source, (tokens, dialect) => new ReferenceParser(tokens, dialect).references())
}

function inAnyDialect<T>(source: Buffer, parse: (tokens: readonly Token[], dialect: Dialect) => T): T | undefined {
  const tokens = tokenize(source)
  const attempt = (dialect: Dialect): T | undefined => {
    try {
      return parse(tokens, dialect)
    } catch (error) {
      if (error instanceof NotZig) return undefined
      throw error
    }
  }
  return attempt('current') ?? (tokens.some(({ text }) => RETIRED_KEYWORDS.has(text)) ? attempt('0.14') : undefined)
}
