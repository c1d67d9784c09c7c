import { expect, test } from 'vitest'
import type { ImportPlan, Provider } from './bindings.js'
import { withoutBlock } from './block.js'
import { planBlocks, planCounterparts } from './keep-blocks.js'
import { scanText } from './scan.js'

const NAMES = 'pub const Gpa = std.mem.Allocator;\npub const plus = @import("app").add;\npub fn twice() void {}\n'
const base = { isOwn: true, namespace: [], fitsFormat2: false }
const namesFile: Provider = {
  ...base,
  entry: 'src/imports.zig',
  form: 'file',
  target: 'src/imports.zig',
  names: ['Gpa', 'plus', 'twice'],
}
const ownName: Provider = { ...base, entry: 'app.add', form: 'one', target: 'src/root.zig', names: ['add'] }

/** The template of `zpm init`: a program that imports a library. */
const PLAN: ImportPlan = {
  providers: [namesFile, ownName],
  modules: [
    ['std', 'std'],
    ['app', 'app'],
  ],
  sharedModules: [{ importName: 'app', rootFile: 'src/root.zig' }],
  rootFiles: ['src/root.zig', 'src/main.zig', 'src/cli/main.zig'],
  refusesCollisions: false,
  excluded: [],
}

const using = (...names: string[]) => `const all = .{ ${names.join(', ')} };\n`

function written(files: Record<string, string>, plan = PLAN): Record<string, string> {
  const all = { 'src/imports.zig': NAMES, 'src/root.zig': '', ...files }
  const sources = Object.entries(all).map(([file, text]) => scanText(file, Buffer.from(text)))
  return {
    ...all,
    ...Object.fromEntries(planBlocks(sources, plan).map(({ file, source }) => [file, source.toString()])),
  }
}

const block = (text = '') => withoutBlock(Buffer.from(text)).lines.map((line) => line.text)

test.each(['src/main.zig', 'src/root.zig'])('a file of names that only %s uses is imported by its path', (file) => {
  expect(block(written({ [file]: using('Gpa') })[file])).toEqual(['const Gpa = @import("imports.zig").Gpa;'])
})

test('two modules each get what an alias stands for', () => {
  const files = written({ 'src/main.zig': using('plus', 'twice'), 'src/root.zig': using('Gpa', 'plus') })
  expect(block(files['src/main.zig'])).toEqual([
    'const plus = @import("app").add; // via src/imports.zig',
    'const twice = @import("imports.zig").twice;',
  ])
  expect(block(files['src/root.zig'])).toEqual([
    'const Gpa = @import("std").mem.Allocator; // via src/imports.zig',
    'const plus = @import("root.zig").add; // via src/imports.zig',
  ])
})

test('a function that two modules use goes through the library, for as long as both use it', () => {
  const files = written({ 'src/main.zig': using('twice'), 'src/root.zig': using('twice') })
  expect(block(files['src/main.zig'])).toEqual([
    'const twice = @import("app").@"src/imports.zig".twice; // via src/imports.zig',
  ])
  expect(block(files['src/root.zig'])).toContain(
    'pub const @"src/imports.zig" = @import("imports.zig"); // via src/imports.zig',
  )
  expect(written(files)).toEqual(files)
  expect(written({ ...files, 'src/main.zig': '' })['src/root.zig']).not.toContain('pub const')
})

test('a changed alias changes the lines that stand in for it', () => {
  const files = written({ 'src/main.zig': using('Gpa'), 'src/root.zig': using('Gpa') })
  const changed = written({ ...files, 'src/imports.zig': NAMES.replace('mem.Allocator', 'heap.Arena') })
  expect(changed['src/main.zig']).toBe(files['src/main.zig']?.replace('mem.Allocator', 'heap.Arena'))
})

test.each(['src/cli/main.zig', 'tests/all.zig'])('%s reaches a file of names outside its folder', (file) => {
  expect(block(written({ [file]: using('Gpa', 'twice') })[file])).toEqual([
    'const Gpa = @import("std").mem.Allocator; // via src/imports.zig',
    'const twice = @import("app").@"src/imports.zig".twice; // via src/imports.zig',
  ])
})

test("a name of the project's module comes by path inside it, even while its root is half typed", () => {
  const root = 'const a = @import("deep/a.zig"); // @import("main.zig")\nfn half('
  const files = written({ 'src/root.zig': root, 'src/deep/a.zig': using('add'), 'src/main.zig': using('add') })
  expect(block(files['src/deep/a.zig'])).toEqual(['const add = @import("../root.zig").add;'])
  expect(block(files['src/main.zig'])).toEqual(['const add = @import("app").add;'])
})

test("the project's module is imported by its name from outside, and by its path from inside", () => {
  const files = written({ 'src/root.zig': using('app'), 'src/main.zig': using('app') })
  expect(block(files['src/main.zig'])).toEqual(['const app = @import("app");'])
  expect(block(files['src/root.zig'])).toEqual(['const app = @import("root.zig");'])
  expect(written(files)).toEqual(files)
})

const FOO_PLAN = { ...PLAN, providers: [{ ...namesFile, names: ['Gpa', 'Foo', 'twice'] }, ownName] }
const FOO_NAMES = 'pub const Gpa = std.mem.Allocator;\npub const Foo = @import("foo.zig");\npub fn twice() void {}\n'
const withFoo = (files: Record<string, string>, plan = FOO_PLAN) =>
  written({ 'src/imports.zig': FOO_NAMES, ...files }, plan)
const IMPORTS_APP = 'const lib = @import("app");\n'

test.each([
  [using('Foo'), IMPORTS_APP, 'root.zig'],
  [using('Foo'), IMPORTS_APP + using('Foo'), 'root.zig'],
  ['', using('Foo'), 'app'],
  [using('Gpa'), using('Foo'), 'app'],
])('a file behind a file of names is in the module that holds that file: %j, %j', (root, main, target) => {
  const files = withFoo({ 'src/root.zig': root, 'src/main.zig': main, 'src/foo.zig': using('app') })
  expect(block(files['src/foo.zig'])).toEqual([`const app = @import("${target}");`])
  expect(withFoo(files)).toEqual(files)
})

test('a file behind two files of names is in the module that uses the first', () => {
  const inner = { ...namesFile, entry: 'src/inner.zig', target: 'src/inner.zig', names: ['Bar'] }
  const files = {
    'src/root.zig': using('Foo'),
    'src/foo.zig': using('Bar'),
    'src/inner.zig': 'pub const Bar = @import("bar.zig");\n',
    'src/bar.zig': using('add'),
  }
  expect(block(withFoo(files, { ...FOO_PLAN, providers: [inner, ...FOO_PLAN.providers] })['src/bar.zig'])).toEqual([
    'const add = @import("root.zig").add;',
  ])
})

/** As zpm 0.1 wrote it. */
const byPath = (...names: string[]) =>
  `${using(...names)}\n// zpm auto-imports\n${names.map((name) => `const ${name} = @import("imports.zig").${name};\n`).join('')}`

test.each([
  ['a file behind the file of names', { 'src/main.zig': IMPORTS_APP, 'src/foo.zig': byPath('Gpa', 'twice') }],
  ['a program that does not import the library', { 'src/main.zig': byPath('Gpa', 'twice') }],
  ['a file that nothing imports', { 'src/main.zig': IMPORTS_APP, 'src/draft.zig': byPath('Gpa', 'twice') }],
])('imports by path that build stay as they are, with %s', (_, others) => {
  const files = { 'src/root.zig': byPath('Foo', 'Gpa', 'twice'), ...others }
  expect(withFoo(files)).toMatchObject(files)
})

test("an alias in a far folder leaves the library's import by path", () => {
  const files = withFoo({ 'src/root.zig': byPath('Gpa'), 'tests/all.zig': using('Gpa') })
  expect(files['src/root.zig']).toBe(byPath('Gpa'))
})

test('a half-typed file keeps its claim on a file of names', () => {
  const files = written({ 'src/main.zig': using('twice'), 'src/root.zig': using('twice') })
  const broken = { ...files, 'src/main.zig': `fn half(\n${files['src/main.zig']}` }
  expect(written(broken)).toEqual(broken)
})

test.each([
  ['exports the file', byPath('twice'), ['src/imports.zig']],
  ['gives up its import by path', byPath('Gpa'), ['Gpa']],
  ['is left if it only lacks a name', using('std'), undefined],
])("beside a program's new use of a function, the library %s", (_, text, added) => {
  const root = scanText('src/root.zig', Buffer.from(text))
  const rest = Object.entries({ 'src/main.zig': using('twice'), 'src/imports.zig': NAMES })
  const all = [root, ...rest.map(([file, source]) => scanText(file, Buffer.from(source)))]
  expect(planCounterparts([root], PLAN, [], all)[0]?.added).toEqual(added)
})

test('a last field with no comma is for the user to end', () => {
  expect(() => written({ 'src/main.zig': 'a: std.Io' })).toThrow(
    expect.objectContaining({ hint: 'Put a comma after that field' }),
  )
})
