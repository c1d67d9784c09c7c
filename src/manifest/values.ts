import { isUtf8 } from 'node:buffer'
import { DEFAULT_LIMITS, type Limits } from '../core/index.js'
import { numberValue } from './numbers.js'
import { characterCode, formatIdentifier } from './strings.js'
import {
  decodeIdentifier,
  isContainer,
  type Leaf,
  type Node,
  parseSyntax,
  quotedBytes,
  type ZonDialect,
} from './syntax.js'
import { excerpt, syntaxError, type ZonFile } from './zon-file.js'

export class ZonEnum {
  constructor(readonly name: string) {}
}

/** Integers are bigints and floats are numbers. A string that is not UTF-8 is a Uint8Array. */
export type ZonValue = null | boolean | bigint | number | string | Uint8Array | ZonEnum | ZonValue[] | ZonStruct
export type ZonStruct = Map<string, ZonValue>

const NAMED_VALUES = new Map<string, ZonValue>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['inf', Number.POSITIVE_INFINITY],
  ['nan', Number.NaN],
])

/** Strict ZON. `.{}` is an empty Map. Any input gives a value or a ZpmError. */
export function parseZon(source: Buffer, file: string, limits: Limits = DEFAULT_LIMITS): ZonValue {
  const input = { bytes: source, file }
  return evaluate(input, parseSyntax(input, 'zon', limits), 'zon')
}

/** Gives a parser like `parseZon`, for which a field may appear twice. */
export function zonParserKeeping(kept: 'first' | 'last'): typeof parseZon {
  return (source, file, limits = DEFAULT_LIMITS) => {
    const input = { bytes: source, file }
    return evaluate(input, parseSyntax(input, 'zon', limits), 'manifest', kept)
  }
}

/** In a manifest the last of two equal keys wins; in ZON they are an error. */
export function evaluate(source: ZonFile, node: Node, dialect: ZonDialect, kept: 'first' | 'last' = 'last'): ZonValue {
  if (!isContainer(node)) return leafValue(source, node)
  if (node.kind === 'tuple') return node.entries.map((entry) => evaluate(source, entry.value, dialect, kept))
  const struct: ZonStruct = new Map()
  for (const { name = '', value, start } of node.entries) {
    if (dialect === 'zon' && struct.has(name)) {
      throw syntaxError(source, start, `The field .${excerpt(formatIdentifier(name))} appears twice`, 'Remove one')
    }
    if (kept === 'last' || !struct.has(name)) struct.set(name, evaluate(source, value, dialect, kept))
  }
  return struct
}

function leafValue(source: ZonFile, { kind, text, start, end, negative }: Leaf): ZonValue {
  const fail = (message: string, hint: string): never => {
    throw syntaxError(source, start, message, hint)
  }
  switch (kind) {
    case 'string':
      return textOrBytes(quotedBytes(source, text.slice(1, -1), start + 1))
    case 'multiline':
      return textOrBytes(Buffer.from(text, 'latin1'))
    case 'enum':
      return new ZonEnum(decodeIdentifier(source, text, end - text.length))
    case 'character':
      return BigInt(characterCode(text.slice(1, -1)) ?? fail('Invalid character literal', 'Write a string as "…"'))
    case 'number': {
      const hint = 'Write a number like 42, 0xff, 1_000 or 1.5e3, and put a version in quotes'
      const value = numberValue(text) ?? fail(`Invalid number \`${excerpt(text)}\``, hint)
      if (negative && value === 0n) fail('An integer cannot be -0', 'Write 0, or -0.0 for the float')
      return negative ? -value : value
    }
    case 'identifier': {
      const value = negative ? Number.NEGATIVE_INFINITY : NAMED_VALUES.get(text)
      if (value !== undefined) return value
      return fail(
        'The only bare words in ZON are true, false, null, inf and nan',
        'Write a "string" or an .enum_literal',
      )
    }
    case 'expression':
      return fail('Expected a plain value, found an expression', 'Write the value out: ZON is never computed')
  }
}

function textOrBytes(bytes: Buffer): string | Uint8Array {
  return isUtf8(bytes) ? bytes.toString() : new Uint8Array(bytes)
}
