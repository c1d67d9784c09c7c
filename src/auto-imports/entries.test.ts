import { expect, test } from 'vitest'
import { type FindRoot, fitsFormat2, type ModuleEntry, parseImportEntry, spellEntry } from './entries.js'

const findRoot: FindRoot = (name) => {
  if (name === 'std') return { kind: 'std' }
  if (name === 'app') return { kind: 'own', rootFile: 'src/root.zig' }
  return ['foo', 'http.zig', 'zig-clap'].includes(name) ? { kind: 'dependency', key: name } : undefined
}
const parse = (text: string) => parseImportEntry(text, findRoot)

test.each([
  ['std.mem.Allocator', 'std', ['mem'], 'Allocator'],
  ['std.testing', 'std', [], 'testing'],
  ['std.testing.*', 'std', ['testing'], undefined],
  ['std.@"zig"', 'std', [], 'zig'],
  ['http.zig.Server', 'http.zig', [], 'Server'],
  ['zig-clap.@"a.b".*', 'zig-clap', ['a.b'], undefined],
  ['foo.imports1_5.get', 'foo', ['imports1_5'], 'get'],
  ['app', 'app', [], undefined],
])('%s is read, spelled the same again, and needs format 3', (text, root, namespace, name) => {
  const entry = parse(text) as ModuleEntry
  expect([entry.root, entry.namespace, entry.name]).toEqual([root, namespace, name])
  expect([spellEntry(entry), fitsFormat2(entry)]).toEqual([text, false])
})

test.each([
  ['std', { kind: 'std', namespace: [] }],
  ['foo.imports1_5', { key: 'foo', namespace: ['imports1_5'] }],
  ['http.zig', { key: 'http.zig', namespace: [] }],
  ['foo.zig', { kind: 'file', file: 'foo.zig' }],
  ['./src/imports.zig', { kind: 'file', file: 'src/imports.zig' }],
])('the released entry %s keeps its meaning and its format', (text, meaning) => {
  expect(parse(text)).toMatchObject(meaning)
  expect(parse(text)).not.toHaveProperty('name')
  expect(fitsFormat2(parse(text))).toBe(true)
})

test.each(['', '*', 'std.', 'std..mem', 'std.*.eql', 'std. mem', 'std.mem;', 'std.ArrayList(u8)', 'bar.x', '../a.zig'])(
  'refuses "%s"',
  (text) => {
    expect(() => parse(text)).toThrow(expect.objectContaining({ code: 'AUTO_IMPORT_INVALID' }))
  },
)
