import { tokenize } from '../../manifest/index.js'
import type { Place } from './diagnostics.js'

/** The part of a package that a place is in, as far as names tell. */
export type Part = 'test' | 'side' | 'main'

const TEST_FILE = /(^|[/_.-])(tests?|testing|t|fuzz)([/_.-]|$)/i
const TEST_HELPER = /^(test|expect|fuzz)([A-Z_]|$)/
const PLATFORM_FILE = /(^|[/_.-])(wasi|wasm|windows|win32|iocp|darwin|macos|kqueue|\w*bsd|linux|android)([/_.-]|$)/i
const DEBUG_HELPER = /^(format$|debug|dump|panic)/

/** `side` is code for one platform or for debugging, which is stale in many libraries that work. */
export function partAt(file: string, source: Buffer | undefined, place: Place): Part {
  const names = source ? namesAround(source, place) : []
  if (TEST_FILE.test(file) || names.some((name) => TEST_HELPER.test(name))) return 'test'
  return PLATFORM_FILE.test(file) || names.some((name) => DEBUG_HELPER.test(name)) ? 'side' : 'main'
}

/** The names of the functions that a place is in. A `test` block goes by `test`. */
function namesAround(source: Buffer, { line, column }: Place): string[] {
  let lineStart = 0
  for (let count = 1; count < line; count++) lineStart = source.indexOf('\n', lineStart) + 1
  const tokens = tokenize(source)
  const open: { name: string; depth: number }[] = []
  let depth = 0
  for (const [at, { text, start }] of tokens.entries()) {
    if (start >= lineStart + column) break
    if (text === 'test' || text === 'fn')
      open.push({ name: text === 'fn' ? (tokens[at + 1]?.text ?? '') : text, depth })
    if (text === '{') depth++
    if (text === '}') depth--
    const ends = text === '}' || text === ';'
    while (ends && (open.at(-1)?.depth ?? Number.NEGATIVE_INFINITY) >= depth) open.pop()
  }
  return open.map(({ name }) => name)
}
