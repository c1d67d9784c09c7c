import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { toLatin1 } from '../archive/index.js'
import { DEFAULT_LIMITS } from '../core/index.js'
import { compareFolder, Store, type StoredPackage } from '../store/index.js'
import { applyHunks } from './hunks.js'
import { mergeLines, Patcher, parseDiff, putFiles, readerOf, writeDiff } from './index.js'

type Files = Record<string, string | undefined>

const top = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-patches-'))
afterAll(() => fs.rmSync(top, { recursive: true, force: true }))
const store = new Store(path.join(top, 'cache'), DEFAULT_LIMITS)
const patcher = new Patcher(path.join(top, 'patched'), store, DEFAULT_LIMITS)

const contentsOf = (files: Files) =>
  new Map(Object.entries(files).map(([name, text]) => [toLatin1(name), text === undefined ? text : Buffer.from(text)]))

function folderOf(files: Files) {
  const folder = fs.mkdtempSync(path.join(top, 'files-'))
  putFiles(folder, contentsOf(files))
  return folder
}

const storeFolder = (folder: string) => store.add({ kind: 'folder', folder, label: 'p', working: true })
const stored = (files: Files) => storeFolder(folderOf(files))

function git(cwd: string, ...args: string[]) {
  const env = { PATH: process.env.PATH, HOME: top, GIT_CONFIG_NOSYSTEM: '1' }
  return execFileSync('git', ['-c', 'user.name=T', '-c', 'user.email=t@example.com', ...args], { cwd, env })
}

/** A repository with one commit for each set of changes. */
function history(...commits: Files[]) {
  const folder = folderOf({})
  git(folder, 'init', '-q')
  for (const files of commits) {
    putFiles(folder, contentsOf(files))
    git(folder, 'add', '-A')
    git(folder, 'commit', '-q', '-m', 'Change\n\n- one\n- two\n--- not a header')
  }
  return folder
}

const gitDiff = (before: Files, after: Files, ...flags: string[]) =>
  git(history(before, after), 'diff', ...flags, 'HEAD~')

function apply(published: StoredPackage, text: Buffer | string) {
  return patcher.apply(published, { key: 'p', file: 'p.patch', ...parseDiff(Buffer.from(text), 'p.patch') })
}

const numbered = (count: number, changed: Record<number, string> = {}) =>
  Array.from({ length: count }, (_, i) => `${changed[i + 1] ?? `line ${i + 1}`}\n`).join('')

const BEFORE = { 'a.zig': numbered(30), 'gone.zig': 'x\n', 'open.zig': 'no end', 'dos.zig': 'a\r\nb\r\n', empty: '' }
const AFTER = {
  'a.zig': numbered(30, { 2: '-- two', 25: '++ é' }),
  'gone.zig': undefined,
  'open.zig': 'still no end',
  'dos.zig': 'a\r\nc\r\nb\r\n',
  empty: undefined,
  'new/blank': '',
  'new/with space.zig': 'y\n',
  'new/"ü".zig': 'z\n',
}

describe('a written patch', () => {
  test('is one that git applies', async () => {
    const folder = folderOf(BEFORE)
    const file = path.join(top, 'written.patch')
    fs.writeFileSync(file, await writeDiff(readerOf(await stored(BEFORE)), contentsOf(AFTER), 'Why\n\n'))
    git(folder, 'apply', '--whitespace=nowarn', file)
    expect(compareFolder(folder, (await stored(AFTER)).index)).toEqual([])
  })

  test('gives back the text that it was made from', async () => {
    const text = fc.array(fc.constantFrom('a\n', 'b\n', '\n', 'a\r\n', '-- \n', '\\ x\n', 'c', '\r'), { maxLength: 30 })
    await fc.assert(
      fc.asyncProperty(text, text, async (first, second) => {
        const [before, after] = [first.join(''), second.join('')]
        fc.pre(before !== after)
        const written = await writeDiff(() => Buffer.from(before), contentsOf({ f: after }))
        expect(applyHunks(before, parseDiff(written, 'p').files[0]?.hunks ?? [])).toEqual({ text: after, absorbed: [] })
      }),
      { numRuns: 1000 },
    )
  })

  test('replaces a file whose every line changed', async () => {
    const [before, after] = [numbered(2600), numbered(2600).toUpperCase().trimEnd()]
    const published = await stored({ f: before })
    const written = await writeDiff(readerOf(published), contentsOf({ f: after }))
    expect(apply(published, written)).toMatchObject({ contents: contentsOf({ f: after }) })
  })
})

describe('a patch from elsewhere', () => {
  test.each([[[]], [['--no-prefix']], [['-U0']], [['--src-prefix=i/', '--dst-prefix=w/']]])(
    'git diff %j',
    async (flags) => {
      const outcome = apply(await stored(BEFORE), gitDiff(BEFORE, AFTER, ...flags))
      expect(outcome).toMatchObject({ contents: contentsOf(AFTER), absorbed: [] })
    },
  )

  test('diff -ruN', async () => {
    const text = [
      'diff -ruN old/f new/f\n--- old/f\t2024-01-01 00:00:00\n+++ new/f\t2024-01-02 00:00:00\n@@ -1 +1 @@\n-a\n+b\n',
      '--- old/g\t2024-01-01 00:00:00\n+++ new/g\t1970-01-01 00:00:00\n@@ -1 +0,0 @@\n-g\n',
    ].join('')
    expect(apply(await stored({ f: 'a\n', g: 'g\n' }), text)).toMatchObject({
      contents: contentsOf({ f: 'b\n', g: undefined }),
    })
  })

  const SERIES = [
    { f: numbered(20) },
    { f: numbered(20, { 5: 'once' }) },
    { f: undefined, 'g h': numbered(20, { 5: 'twice' }) },
  ]
  const mbox = () => git(history(...SERIES), 'format-patch', '--stdout', '-2')

  test('a series from git format-patch, with a rename', async () => {
    expect(mbox().toString()).toContain('rename to g h')
    expect(apply(await stored(SERIES[0] as Files), mbox())).toMatchObject({ contents: contentsOf(SERIES[2] as Files) })
  })

  test('a series that the package already has changes nothing', async () => {
    expect(apply(await stored(SERIES[2] as Files), mbox())).toMatchObject({ contents: new Map() })
  })

  test.each([
    ['CRLF', (text: string) => Buffer.from(text.replace(/\r?\n/g, '\r\n'))],
    ['CRLF on top of CRLF', (text: string) => Buffer.from(text.replace(/\n/g, '\r\n'))],
    ['LF', (text: string) => Buffer.from(text.replace(/\r\n/g, '\n'))],
    ['a BOM', (text: string) => Buffer.from(`\ufeff${text}`)],
    ['UTF-16', (text: string) => Buffer.from(`\ufeff${text.replace(/\r?\n/g, '\r\n')}`, 'utf16le')],
    ['no last line end', (text: string) => Buffer.from(text.trimEnd())],
  ])('converted to %s, it has the same digest and result', async (_, convert) => {
    const original = gitDiff(BEFORE, AFTER)
    const converted = convert(original.toString())
    expect(parseDiff(converted, 'p').digest).toBe(parseDiff(original, 'p').digest)
    expect(apply(await stored(BEFORE), converted)).toMatchObject({ contents: contentsOf(AFTER) })
  })

  test('a change of mode is passed over, as Zig passes over modes', async () => {
    const text = 'diff --git a/f b/f\nold mode 100644\nnew mode 100755\n--- a/f\n+++ b/f\n@@ -1 +1 @@\n-a\n+b\n'
    expect(apply(await stored({ f: 'a\n' }), text)).toMatchObject({ contents: contentsOf({ f: 'b\n' }) })
  })

  test('files that .paths leaves out are passed over', async () => {
    const manifest = '.{ .name = "p", .version = "1.0.0", .paths = .{ "build.zig.zon", "src" } }'
    const before = { 'build.zig.zon': manifest, 'src/f': 'a\n', 'README.md': 'a\n' }
    const [published, others] = [await stored(before), { 'README.md': 'b\n', 'logo.png': '\0' }]
    expect(apply(published, gitDiff(before, { ...others, 'src/f': 'b\n' }, '--binary'))).toMatchObject({
      contents: contentsOf({ 'src/f': 'b\n' }),
      leftOut: ['README.md', 'logo.png'],
    })
    expect(apply(published, gitDiff(before, others))).toEqual({ conflict: 'the package has no file README.md' })
  })
})

describe('on another revision', () => {
  const patch = () => gitDiff({ f: numbered(30) }, { f: numbered(30, { 5: 'five', 25: 'late' }) })

  test('hunks apply where they have moved to', async () => {
    const outcome = apply(await stored({ f: `new\nnew\n${numbered(30)}` }), patch())
    expect(outcome).toMatchObject({
      contents: contentsOf({ f: `new\nnew\n${numbered(30, { 5: 'five', 25: 'late' })}` }),
    })
  })

  test('a hunk whose context changed is named', async () => {
    expect(apply(await stored({ f: numbered(30, { 24: 'other' }) }), patch())).toEqual({
      conflict: 'hunk 2 of f (@@ -22,7 +22,7 @@) does not match',
    })
  })

  test('a hunk that is already there is named, and the rest apply', async () => {
    expect(apply(await stored({ f: numbered(30, { 5: 'five' }) }), patch())).toMatchObject({
      contents: contentsOf({ f: numbered(30, { 5: 'five', 25: 'late' }) }),
      absorbed: ['hunk 1 of f (@@ -2,7 +2,7 @@)'],
    })
  })

  test('lines are not appended twice, nor files added or deleted twice', async () => {
    const after = { f: numbered(11), g: undefined, h: 'h\n' }
    const outcome = apply(await stored(after), gitDiff({ f: numbered(10), g: 'g\n' }, after))
    expect(outcome).toMatchObject({ contents: new Map(), absorbed: ['hunk 1 of f (@@ -8,3 +8,4 @@)', 'g', 'h'] })
  })

  test('a file that has grown is not deleted', async () => {
    const outcome = apply(await stored({ g: 'g\nmore\n' }), gitDiff({ g: 'g\n' }, { g: undefined }))
    expect(outcome).toEqual({ conflict: 'g has lines that the patch does not delete with it' })
  })
})

describe('refusals', () => {
  const adding = (name: string) => `--- /dev/null\n+++ ${name}\n@@ -0,0 +1 @@\n+x\n`

  test.each(['b/../x', '/tmp/x', 'b//tmp/x', 'b/a/../../x', 'b/..\\x', 'b/C:/x', 'b/.git/config', '"b/\\056\\056/x"'])(
    'the path %s',
    (name) => expect(() => parseDiff(Buffer.from(adding(name)), 'p')).toThrow('is no path inside a package'),
  )

  test.each([
    ['changes no file', 'hello\n'],
    ['does not have the lines that it counts', '--- a/f\n+++ b/f\n@@ -1,2 +1,2 @@\n-a\n+b\n'],
    ['has more lines than it counts', '--- a/f\n+++ b/f\n@@ -1 +1 @@\n-a\n+b\n+c\n'],
    ['merge conflict markers', '--- a/f\n+++ b/f\n@@ -1 +1 @@\n-a\n<<<<<<< HEAD\n+b\n'],
    ['../f is no path', 'diff --git a/f b/g\nrename from f\nrename to ../f\n'],
  ])('%s', (problem, text) => expect(() => parseDiff(Buffer.from(text), 'p')).toThrow(problem))

  test.each([
    ['link is a symbolic link', adding('b/link/x')],
    ['link is a symbolic link', adding('b/link')],
    ['differ only by case', adding('b/LINK/x')],
    ['f would be both a file and a folder', adding('b/f/x')],
    ['n is a symbolic link', `diff --git a/n b/n\nnew file mode 120000\n${adding('b/n')}`],
    ['f is a binary file', 'diff --git a/f b/f\nindex 1..2 100644\nBinary files a/f and b/f differ\n'],
    ['a name that zpm needs', adding('b/.zpm-patch.json')],
  ])('%s', async (problem, text) => {
    const folder = folderOf({ f: 'a\n', 'sub/g': '' })
    fs.symlinkSync('sub', path.join(folder, 'link'))
    expect(apply(await storeFolder(folder), text)).toEqual({ conflict: expect.stringContaining(problem) })
  })

  test('putFiles follows no link', () => {
    const [folder, outside] = [folderOf({}), folderOf({ kept: 'x' })]
    fs.symlinkSync(outside, path.join(folder, 'link'))
    expect(() => putFiles(folder, contentsOf({ 'link/kept': undefined, 'link/new': '' }))).toThrow('no path inside')
    expect(fs.readdirSync(outside)).toEqual(['kept'])
  })
})

test('mergeLines joins changes to neighbouring lines, and refuses two to one line', async () => {
  const merge = async (...texts: [string, string, string]) =>
    (await mergeLines(...(texts.map((text) => Buffer.from(text)) as [Buffer, Buffer, Buffer])))?.toString()
  expect(await merge('a\nb\nc\n', 'A\nb\nc\n', 'a\nB\nc\nd\n')).toBe('A\nB\nc\nd\n')
  expect(await merge('a\nb\n', 'A\nb\n', 'x\nb\n')).toBeUndefined()
})
