import fc from 'fast-check'
import { expect, test } from 'vitest'
import { formatIdentifier, formatString } from './strings.js'
import { identifierName, stringValue, type Token, tokenize } from './tokens.js'
import { locate } from './zon-file.js'

const tokens = (text: string): Token[] => tokenize(Buffer.from(text))
const first = (text: string): Token => tokens(text)[0] as Token

test('names each kind, and skips the byte order mark and plain comments', () => {
  const source = '\ufeff//! a\r\n/// b\n//// c\nconst @"x y" = @import("é") // d\n\\\\e\r\n\'\\\'\' 0x1p-2 true $'
  expect(tokens(source).map(({ kind, text }) => `${kind} ${text}`)).toEqual([
    'container-doc-comment //! a',
    'doc-comment /// b',
    'keyword const',
    'identifier @"x y"',
    'punctuation =',
    'builtin @import',
    'punctuation (',
    'string "é"',
    'punctuation )',
    'multiline-string \\\\e',
    "character '\\''",
    'number 0x1p-2',
    'identifier true',
    'invalid $',
  ])
})

test('takes the longest operator', () => {
  const operators = '<<|= <<| <<= >>= +%= -|= *% ** ++ || -> => == != <= .. ... .* ~ ?'.split(' ')
  expect(tokens(operators.join(' ')).map(({ text }) => text)).toEqual(operators)
  expect(tokens('0..1 a.?').map(({ text }) => text)).toEqual(['0', '..', '1', 'a', '.', '?'])
})

test('any bytes give tokens in order, with byte offsets', () => {
  fc.assert(
    fc.property(fc.uint8Array({ size: 'medium' }), (bytes) => {
      const source = Buffer.from(bytes)
      let end = 0
      for (const token of tokenize(source)) {
        expect(token.start >= end && token.end > token.start).toBe(true)
        expect(token.text).toBe(source.toString('utf8', token.start, token.end))
        end = token.end
      }
    }),
    { seed: 1, numRuns: 500 },
  )
})

test('strings and names read back as they were formatted', () => {
  fc.assert(
    fc.property(fc.uint8Array(), fc.string({ unit: 'binary' }), (bytes, name) => {
      expect(stringValue(first(formatString(bytes))).equals(bytes)).toBe(true)
      expect(identifierName(first(formatIdentifier(name)))).toBe(name)
    }),
    { seed: 2, numRuns: 500 },
  )
  expect([...stringValue(tokenize(Buffer.from([34, 0xff, 34]))[0] as Token)]).toEqual([0xff])
  expect(['u8', 'test', 'a-b', 'async'].map(formatIdentifier)).toEqual(['u8', '@"test"', '@"a-b"', '@"async"'])
})

test('locates an offset by line and character', () => {
  expect(locate(Buffer.from('a\r\né x\r\n'), 6, 'f')).toEqual({ file: 'f', line: 2, column: 3, text: 'é x' })
  expect(locate(Buffer.from('\ufeffab'), 4, 'f')).toEqual({ file: 'f', line: 1, column: 2, text: 'ab' })
})
