import { isUtf8 } from 'node:buffer'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { DEFAULT_LIMITS, ZpmError } from '../core/index.js'
import { readManifest } from './manifest.js'
import { printZon, zonToJson } from './print.js'
import { parseZon, ZonEnum, type ZonValue } from './values.js'

const parse = (text: string | Buffer, limits = DEFAULT_LIMITS): ZonValue => parseZon(Buffer.from(text), 'x.zon', limits)

function failure(run: () => unknown): ZpmError | undefined {
  try {
    run()
    return undefined
  } catch (error) {
    if (error instanceof ZpmError) return error
    throw error
  }
}

test.each<[string, ZonValue]>([
  ['0xFF_ff', 65535n],
  ['0o17', 15n],
  ['- 0b11', -3n],
  ['18446744073709551617', 2n ** 64n + 1n],
  ['1.e3', 1000],
  ['-0.0', -0],
  ['0x1.8p1', 3],
  ['0x1p-1074', 5e-324],
  ['0x1.00000000000008p0', 1],
  ['0x1.000000000000081p0', 1 + 2 ** -52],
  ['-inf', -Infinity],
  ["'é'", 0xe9n],
  ["'\\xff'", 255n],
  ['"\\u{1F600}\\xc3\\xa9\\n"', '😀é\n'],
  ['"\\xff"', new Uint8Array([255])],
  ['\\\\a\\n\r\n// c\n  \\\\b\n', 'a\\n\nb'],
  ['\ufeff.@"a b"', new ZonEnum('a b')],
  ['.{}', new Map()],
  ['.{ .a, null, }', [new ZonEnum('a'), null]],
  ['.{ .true = false }', new Map([['true', false]])],
])('reads %j', (text, value) => expect(parse(text)).toEqual(value))

test.each([
  ...['', '01', '1__0', '1_', '0X1', '0x', '1.', '.5', '-0', '+1', '-nan', "-'a'", "'ab'", "''", 'undefined', '(1)'],
  ...['1;', '1 + 1', '"\\q"', '"\\u{d800}"', '"a\tb"', '"a', '// a\tb\n1', '/// a\n1', '/* a */ 1', '.@""', '.test'],
  ...['.{', '.{,}', '.{ 1 2 }', '.{ .a = 1, 2 }', '.{ 1, .a = 2 }', '.{ .a = 1, .@"a" = 2 }', 'T{}'],
])('refuses %j with a place and a hint', (text) => {
  expect(failure(() => parse(text))).toMatchObject({
    code: 'ZON_SYNTAX',
    hint: expect.any(String),
    location: { file: 'x.zon' },
  })
})

test('names wide encodings and merge conflicts', () => {
  const little = (text: string): Buffer => Buffer.from(text, 'utf16le')
  const wide = [little('\ufeff.{}'), little('.{}'), little('.{}').swap16(), little('.\0{\0'), little('\ufeff\0.\0')]
  for (const bytes of wide) expect(failure(() => parse(bytes))?.code).toBe('FILE_ENCODING')
  expect(failure(() => parse('.{\n<<<<<<< HEAD\n}'))).toMatchObject({ code: 'MERGE_CONFLICT', location: { line: 2 } })
})

test('bounds size and nesting, even when the setting is raised', () => {
  expect(failure(() => parse('1234', { ...DEFAULT_LIMITS, max_manifest_bytes: 3 }))?.code).toBe('LIMIT_EXCEEDED')
  const nested = (depth: number): string => '.{'.repeat(depth) + '}'.repeat(depth)
  const raised = { ...DEFAULT_LIMITS, max_nesting: 1e9 }
  expect(failure(() => parse(nested(200)))).toBeUndefined()
  expect(failure(() => parse(nested(201)))?.code).toBe('LIMIT_EXCEEDED')
  expect(failure(() => printZon(parse(nested(1000), raised)))).toBeUndefined()
  expect(failure(() => parse(nested(100_000), raised))?.code).toBe('LIMIT_EXCEEDED')
})

test('any input gives a value or a ZpmError', () => {
  const pieces = `.{ } { . .a .name = , - 1 0x 1e "a" " ' \\\\ // ( ) [ ] | for T @"x" @f \n & : ;`.split(' ')
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 20 }), (parts) => {
      failure(() => parse(parts.join('')))
      failure(() => readManifest(Buffer.from(`.{ .name = .a, .version = "1.0.0", .zpm = ${parts.join(' ')} }`), 'x'))
    }),
    { seed: 3, numRuns: 5000 },
  )
})

test('printing then parsing gives the value back', () => {
  const name = fc.oneof(fc.constantFrom('a', 'test', 'true'), fc.string({ unit: 'binary', minLength: 1 }))
  const key = name.filter((text) => !text.includes('\0'))
  const { value } = fc.letrec<{ value: ZonValue }>((tie) => ({
    value: fc.oneof(
      { depthSize: 'small' },
      fc.constantFrom(null, true, false),
      fc.bigInt(),
      fc.double(),
      fc.string({ unit: 'binary' }),
      fc.uint8Array({ minLength: 1 }).filter((bytes) => !isUtf8(bytes)),
      key.map((text) => new ZonEnum(text)),
      fc.array(tie('value'), { minLength: 1, maxLength: 4 }),
      fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map((fields) => new Map(fields)),
    ),
  }))
  fc.assert(
    fc.property(value, (original) => {
      expect(parse(printZon(original))).toStrictEqual(original)
      expect(() => JSON.parse(zonToJson(original))).not.toThrow()
    }),
    { seed: 4, numRuns: 2000 },
  )
})

test('prints as zig fmt does', () => {
  const text = '.{\n    .a = .{"x"},\n    .b = .{ 1, 2.0 },\n    .@"c-d" = .{\n        .{},\n    },\n}'
  expect(printZon(parse(text))).toBe(text)
})

test('maps to JSON without loss and without control characters', () => {
  const json = zonToJson(
    parse('.{ 0xffffffffffffffff, 1.0, nan, .a, "\\xff", "\\x1b\\u{9b}", .{}, .{ .@"\\xfe" = 1 } }'),
  )
  expect(json.replace(/\s/g, '')).toBe('[18446744073709551615,1.0,"nan","a",[255],"\\u001b\\u009b",{},{"\\udcfe":1}]')
})
