import { describe, expect, test } from 'vitest'
import { application, type Entry, hashOf, library, manifest } from '../../e2e/support/packages.js'
import { Sandbox } from '../../e2e/support/sandbox.js'
import { findExports, wire } from '../build-script/index.js'
import { setDependency } from '../manifest/index.js'
import { mergeFile } from './index.js'

type Edit = (text: string) => string
const [ZON, ZIG] = ['build.zig.zon', 'build.zig']

/** A repository in which git has failed to merge these edits of one file. */
function conflicted(name: string, base: string, ours: Edit, theirs: Edit, style = 'merge', ...config: string[]) {
  const app = new Sandbox().folder('app')
  app.commit({ [name]: base })
  app.git('checkout', '-q', '-b', 'theirs')
  app.commit({ [name]: theirs(base) })
  app.git('checkout', '-q', 'main')
  app.commit({ [name]: ours(base) })
  const options = [`merge.conflictStyle=${style}`, ...config].flatMap((each) => ['-c', each])
  expect(() => app.git(...options, 'merge', 'theirs')).toThrow()
  return { app, merged: () => mergeFile(app.path(name), Buffer.from(app.read(name)), name)?.source.toString() }
}

const entryOf = (name: string, version = '1.0.0'): Entry => ({
  url: `https://example.test/${name}-${version}.tgz`,
  hash: hashOf(library(name, { version })),
})
const adding =
  (name: string, version = '1.0.0', range = `^${version}`, lazy = false): Edit =>
  (text) =>
    setDependency(Buffer.from(text), name, { ...entryOf(name, version), lazy, spec: `${name}@${range}` }).toString()
const wiring =
  (key: string, lazy = false, hasDependencyLazy = false): Edit =>
  (text) => {
    const exports = findExports((file) => (file === ZIG ? Buffer.from(library(key)[ZIG]) : undefined))
    const result = wire(Buffer.from(text), { key, packageName: key, exports, lazy, hasDependencyLazy })
    if (result.status !== 'wired') throw new Error(JSON.stringify(result))
    return result.source.toString()
  }
const both =
  (...edits: Edit[]): Edit =>
  (text) =>
    edits.reduce((edited, edit) => edit(edited), text)
const replacing =
  (from: string | RegExp, to: string): Edit =>
  (text) =>
    text.replace(from, to)

const EMPTY = manifest('app')
const WITH_OLD = manifest('app', { dependencies: { old: entryOf('old') } })
const SCRIPT = String(application()[ZIG])
const unnamed = (imports: string): string => `pub fn build(b: *@import("std").Build) void {
    b.installArtifact(b.addExecutable(.{
        .name = "app",
        .root_module = b.createModule(.{
            .root_source_file = b.path("src/main.zig"),
${imports && `            .imports = &.${imports},\n`}        }),
    }));
}
`

describe.each(['merge', 'diff3', 'zdiff3'])('in the style %s', (style) => {
  test.each([
    ['an entry already', WITH_OLD],
    ['empty dependencies', EMPTY],
    ['no dependencies', EMPTY.replace(/ +\.dependencies.*\n/, '')],
    ['only a comment there', EMPTY.replace('.{},', '.{\n        // Größe\n    },')],
    ['CRLF and a byte order mark', `\uFEFF${WITH_OLD.replaceAll('\n', '\r\n')}`],
  ])('a manifest with %s is as if one branch had added both', (_, base) => {
    const { merged } = conflicted(ZON, base, adding('a'), adding('b', '1.0.0', '^1', true), style)
    expect(merged()).toBe(both(adding('a'), adding('b', '1.0.0', '^1', true))(base))
  })

  test.each([
    ['a named module', SCRIPT, false],
    ['lazy packages', SCRIPT, true],
    ['lazy packages of Zig 0.17', SCRIPT, true, true],
    ['CRLF', SCRIPT.replaceAll('\n', '\r\n'), true],
    ['a module with no name', unnamed(''), false],
    ['imports on their own lines', unnamed('{\n                .{ .name = "x", .module = x },\n            }'), false],
    ['imports on one line', unnamed('{.{ .name = "x", .module = x }}'), false],
  ])('a script with %s gets the wiring of both', (_, base, lazy, isNewer = false) => {
    const [a, b] = [wiring('a', lazy, isNewer), wiring('b', lazy, isNewer)]
    const lines = (text = '') =>
      text
        .replaceAll('b_dep', 'dep')
        .split('\n')
        .filter((line) => line.trim())
    expect(lines(conflicted(ZIG, base, a, b, style).merged()).sort()).toEqual(lines(b(a(base))).sort())
  })

  test.each([
    ['both changed one entry', ZON, WITH_OLD, adding('old', '1.1.0'), adding('old', '1.2.0'), 'disagree on old'],
    ['one removed an entry', ZON, WITH_OLD, () => EMPTY, adding('b'), 'deleted .old'],
    [
      'both changed a line',
      ZIG,
      SCRIPT,
      replacing('"run"', '"go"'),
      replacing('"run"', '"start"'),
      'deleted `b.step("run"',
    ],
    [
      'one deleted a line',
      ZIG,
      SCRIPT,
      replacing(/.*"test".*\n/, ''),
      replacing(/}\n$/, '    more();\n}\n'),
      'deleted `b.step("test"',
    ],
  ])('it is refused where %s', (_, name, base, ours, theirs, words) => {
    expect(conflicted(name, base, ours, theirs, style).merged).toThrow(words)
  })
})

test('a package that both added comes once', () => {
  const [a, b] = [wiring('a'), wiring('b')]
  expect(
    conflicted(ZIG, SCRIPT, both(a, b), both(b, a))
      .merged()
      ?.match(/dependency\(|addImport/g),
  ).toHaveLength(4)
  const { merged } = conflicted(ZON, EMPTY, both(adding('a'), adding('b')), both(adding('b'), adding('c'), adding('a')))
  expect(
    merged()
      ?.match(/\.\w = /g)
      ?.sort(),
  ).toEqual(['.a = ', '.b = ', '.c = '])
})

test('of two versions that both added, the newer stays if both ranges admit it', () => {
  expect(conflicted(ZON, EMPTY, adding('a'), adding('a', '1.1.0')).merged()).toBe(adding('a', '1.1.0')(EMPTY))
})

test.each([
  ['incompatible versions', ZON, EMPTY, adding('a'), adding('a', '2.0.0')],
  ['a lazy and an eager entry', ZON, EMPTY, adding('a'), adding('a', '1.0.0', '^1.0.0', true)],
  ['two values for one field', ZON, EMPTY, replacing(/}\n$/, '.x = 1,\n}\n'), replacing(/}\n$/, '.x = 2,\n}\n')],
  ['two constants of one name', ZIG, SCRIPT, replacing(/$/, 'const x = 1;\n'), replacing(/$/, 'const x = 2;\n')],
  ['arguments', ZIG, 'const x = .{\n"cc",\n};\n', replacing('}', '"-I", "a",\n}'), replacing('}', '"-I", "b",\n}')],
])('two additions are refused: %s', (_, name, base, ours, theirs) => {
  expect(conflicted(name, base, ours, theirs).merged).toThrow('yours to settle')
})

test('what git merged by itself stays, as does an edit since', () => {
  const update = replacing(/old-1\.0\.0\.tgz/, 'old-1.0.1.tgz')
  const { app, merged } = conflicted(ZON, WITH_OLD, adding('a'), both(update, adding('b')))
  app.edit(ZON, '"1.0.0"', '"1.1.0"')
  expect(merged()).toBe(both(update, adding('a'), adding('b'), replacing('"1.0.0"', '"1.1.0"'))(WITH_OLD))
})

test('a checkout with CRLF is compared with a base that has LF', () => {
  const { merged } = conflicted(ZON, WITH_OLD, adding('a'), adding('b'), 'merge', 'core.autocrlf=true')
  expect(merged()).toBe(both(adding('a'), adding('b'))(WITH_OLD).replaceAll('\n', '\r\n'))
})

test('without git, only markers that show the base will do', () => {
  const [plain, diff3] = ['merge', 'diff3'].map((style) => conflicted(ZON, EMPTY, adding('a'), adding('b'), style))
  for (const { app } of [plain, diff3]) app.remove('.git')
  expect(plain.merged).toThrow('what the sides started from')
  expect(diff3.merged()).toBe(both(adding('a'), adding('b'))(EMPTY))
})

test.each([false, true])('both sides, kept without their markers, get their closing line (added: %s)', (isAdded) => {
  const { app, merged } = conflicted(ZON, WITH_OLD, adding('a'), adding('b'))
  app.edit(ZON, /^[<=>]{7}.*\n/gm, '')
  if (isAdded) app.git('add', ZON)
  expect(merged()).toBe(both(adding('a'), adding('b'))(WITH_OLD))
})

test('both sides, kept and then edited, are not guessed at', () => {
  const { app, merged } = conflicted(ZON, WITH_OLD, adding('a'), adding('b'))
  app.edit(ZON, /^[<=>]{7}.*\n/gm, '').edit(ZON, 'a@^1.0.0', 'a@^1')
  expect(merged).toThrow('its markers are gone')
})
