import fc from 'fast-check'
import { expect, test } from 'vitest'
import { RawZon, removeField, setField } from './edit.js'
import { removeDependency, setDependency } from './edit-dependencies.js'
import { readManifest } from './manifest.js'
import { parseZon, type ZonValue } from './values.js'

const set = (text: string, path: string, value: ZonValue | RawZon): string =>
  setField(Buffer.from(text), path.split('.'), value).toString()
const remove = (text: string, path: string): string => removeField(Buffer.from(text), path.split('.')).toString()

const gap = fc
  .array(fc.constantFrom(' ', '\t', '\n', '\r\n', '\n    ', '// c\xff\n', ' // added by zpm\n'), { maxLength: 3 })
  .map((parts) => parts.join(''))
const container = (entries: fc.Arbitrary<string[]>): fc.Arbitrary<string> =>
  fc.tuple(entries, fc.infiniteStream(gap), fc.boolean()).map(([texts, gaps, trailing]) => {
    const next = (): string => gaps.next().value
    const body = texts.map((text) => next() + text + next()).join(',')
    return `.{${body}${trailing && texts.length > 0 ? ',' : ''}${next()}}`
  })
const entry = container(fc.shuffledSubarray(['.hash = "h"', '.lazy = true', '.x = 1']).map((f) => [...f, '.url = "u"']))
const dependencies = container(fc.array(entry, { maxLength: 3 }).map((all) => all.map((e, i) => `.d${i} = ${e}`)))
const field = fc.oneof(
  dependencies.map((text) => `.dependencies = ${text}`),
  fc.constantFrom('.text = \\\\a\n', '.paths = .{""}'),
)
const manifest = fc
  .tuple(
    fc.constantFrom('', '\xef\xbb\xbf'),
    container(fc.array(field, { maxLength: 2 }).map((fields) => ['.name = .a', '.version = "1.0.0"', ...fields])),
  )
  .map(([bom, text]) => Buffer.from(bom + text, 'latin1'))
const keysOf = (source: Buffer): string[] => [...readManifest(source, 'm').dependencies.keys()]

test('adding then removing dependencies gives the same bytes in every layout', () => {
  fc.assert(
    fc.property(manifest, (source) => {
      const one = setDependency(source, 'new', { url: 'u', hash: 'h' })
      const two = setDependency(one, 'x-y', { path: 'p' })
      expect(keysOf(two)).toEqual([...keysOf(source), 'new', 'x-y'])
      expect(removeDependency(two, 'x-y').toString('latin1')).toBe(one.toString('latin1'))
      expect(removeDependency(one, 'new').toString('latin1')).toBe(source.toString('latin1'))
    }),
    { seed: 5, numRuns: 3000 },
  )
})

test('updating or removing a dependency works in every layout', () => {
  fc.assert(
    fc.property(manifest, (source) => {
      for (const key of keysOf(source)) {
        const updated = readManifest(setDependency(source, key, { path: 'p', spec: 's' }), 'm').dependencies.get(key)
        expect({ ...updated, location: 0 }).toEqual({ path: 'p', spec: 's', lazy: false, location: 0 })
        expect(keysOf(removeDependency(source, key)).sort()).toEqual(
          keysOf(source)
            .filter((k) => k !== key)
            .sort(),
        )
      }
    }),
    { seed: 6, numRuns: 1000 },
  )
})

test('any tuple can become any other', () => {
  const items = fc.array(fc.bigInt(0n, 4n), { maxLength: 6 })
  fc.assert(
    fc.property(container(items.map((all) => all.map(String))), items, (tuple, wanted) => {
      const edited = setField(Buffer.from(`.{ .t = ${tuple} }`, 'latin1'), ['t'], wanted)
      expect(parseZon(edited, 'm')).toEqual(new Map([['t', wanted.length > 0 ? wanted : new Map()]]))
    }),
    { seed: 7, numRuns: 3000 },
  )
})

test('a new entry follows the indentation and line ends', () => {
  const added = setDependency(Buffer.from('.{\r\n\t.dependencies = .{},\r\n}'), 'a', { path: 'p', lazy: false })
  expect(added.toString()).toBe(
    '.{\r\n\t.dependencies = .{\r\n\t\t.a = .{\r\n\t\t\t.path = "p",\r\n\t\t},\r\n\t},\r\n}',
  )
})

test('an update keeps comments and unknown fields, and orders what it adds', () => {
  const wrap = (...lines: string[]): string => `.{ .dependencies = .{ .a = .{\n    ${lines.join('\n    ')}\n} } }`
  const before = wrap('.url = "old", // why', '// about lazy', '.lazy = true,', '.x = 1,', '.zpm = "s",')
  expect(setDependency(Buffer.from(before), 'a', { url: 'new', hash: 'h', lazy: true }).toString()).toBe(
    wrap('.url = "new", // why', '.hash = "h",', '// about lazy', '.lazy = true,', '.x = 1,'),
  )
})

test('setField creates parents, edits the winner and leaves equal values alone', () => {
  expect(set('.{}\n', 'a.b', 1n)).toBe('.{\n    .a = .{\n        .b = 1,\n    },\n}\n')
  expect(set('.{ .a = 1, .a = 2 }', 'a', new RawZon('0x3'))).toBe('.{ .a = 1, .a = 0x3 }')
  expect(set('.{ .a = 0x10 }', 'a', 16n)).toBe('.{ .a = 0x10 }')
  expect(set('.{\n    .a =\n    \\\\x\n    ,\n}', 'a', 'y')).toBe('.{\n    .a = "y",\n}')
  expect(() => set('.{ .a = 1 }', 'a.b', 1n)).toThrow('.a must be a struct')
})

test('a tuple keeps the comments on the items that stay', () => {
  const before = '.{ .t = .{\n    "a", // first\n    "b",\n    // last\n    "c",\n} }'
  expect(set(before, 't', ['a', 'c', 'd'])).toBe('.{ .t = .{\n    "a", // first\n    // last\n    "c",\n    "d",\n} }')
})

test('removeField takes every duplicate and leaves no stray blank line', () => {
  expect(remove(`.{ ${'.a = 1, '.repeat(20_000)}.b = 2, .a = 3 }`, 'a')).toBe('.{ .b = 2 }')
  expect(remove('.{\n    .a = 1,\n\n    .b = 2,\n}', 'a')).toBe('.{\n    .b = 2,\n}')
  expect(remove('.{\n    .a = 1,\n\n    .b = 2,\n}', 'b')).toBe('.{\n    .a = 1,\n}')
  expect(remove('.{ .a = 1 }', 'a.b')).toBe('.{ .a = 1 }')
})
