import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { afterAll, describe, expect, it } from 'vitest'
import { apiContext, changesOfCase, compareCases, library, WRITTEN_CASES } from '../../e2e/support/api-cases.js'
import { embeddedZig } from '../../e2e/support/zig.js'
import { removeTree, ZpmError } from '../core/index.js'
import { type ApiModule, compareApis, findItem, membersOf, readApi } from './index.js'

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-api-test-'))
afterAll(() => removeTree(root))
const context = apiContext(root)
const read = (source: string, files = {}) => readApi(context, library(root, { 'lib.zig': source, ...files }))
const moduleOf = async (source: string, files = {}) => (await read(source, files)).modules[0] as ApiModule

describe('the source alone', () => {
  const comparison = compareCases(root, WRITTEN_CASES)
  it.each(WRITTEN_CASES.map(([title, , , ...changes], at) => ({ title, changes, at })))(
    'tells of $title',
    async ({ changes, at }) => {
      expect(changesOfCase(await comparison, at)).toEqual(changes)
    },
  )

  it('gives the text, the comment and the place of what an alias leads to', async () => {
    const time =
      '//! A moment.\n/// Since 1970.\nseconds: i64 = 0,\n\n/// Reads it.\npub fn parse(\n    text: []const u8, // any\n) !@This() {}'
    const module = await moduleOf('pub const Time = @import("Time.zig"); pub const parse = Time.parse;', {
      'Time.zig': time,
    })
    expect(findItem(module, 'Time')).toMatchObject({
      doc: 'A moment.',
      fields: [{ signature: 'seconds: i64 = 0', doc: 'Since 1970.', line: 3 }],
    })
    expect(findItem(module, 'Time.parse')).toMatchObject({
      signature: 'pub fn parse(text: []const u8) !@This()',
      doc: 'Reads it.',
      file: 'Time.zig',
      line: 6,
    })
  })

  it('names every path to a changed declaration', async () => {
    const source = (body: string) => `pub const a = struct { pub const T = struct { ${body} }; }; pub const T = a.T;`
    const { changes } = compareApis(await read(source('pub fn f() void {}')), await read(source('')))
    expect(changes).toMatchObject([{ path: 'T.f', aliases: ['a.T.f'] }])
  })

  it('calls nothing removed from a file that it cannot parse, and says so', async () => {
    const { changes, unseen } = compareApis(await read('pub const a = 1;'), await read('pub const a = ;'))
    expect(changes).toEqual([])
    expect(unseen).toContainEqual(expect.objectContaining({ reason: 'lib.zig is missing, or has a syntax error' }))
  })

  it('ends on aliases that go in a circle or double at each step', async () => {
    const doubling = Array.from({ length: 60 }, (_, at) => `const T${at + 1} = fn (T${at}) T${at};`).join('')
    const module = await moduleOf(
      `pub const A = B; pub const B = A; pub const C = ?C; const T0 = u8; ${doubling} pub const D = *T60;`,
    )
    expect(module.items.map(({ path }) => path)).toEqual(['', 'A', 'B', 'C', 'D'])
  })

  it('reads one path of std, and the members of a generic type there', async () => {
    const { modules } = await readApi(context, { zigLibrary: embeddedZig.lib }, { only: 'ArrayList' })
    const [std] = modules as [ApiModule]
    const members = std.items.filter(({ path }) => path === 'ArrayList').flatMap((list) => membersOf(std, list))
    expect(members).toContainEqual(expect.objectContaining({ path: 'ArrayList.append', file: 'std/array_list.zig' }))
    expect(findItem(std, 'mem')).toBeUndefined()
  })
})

describe('with a compiler', () => {
  const version = '0.16.0'

  it('reads through a dependency, says what it did not see, and starts no compiler the second time', async () => {
    let starts = 0
    const obtain = async () => {
      starts++
      return { executable: embeddedZig.exe, libraryFolder: embeddedZig.lib, version }
    }
    const source = `pub fn f() !void { return @import("dep").g(); }
      pub fn made(_: @import("generated").T) void {}
      pub const Theirs = @import("dep").T;`
    const wiring = 'lib.addImport("dep", b.dependency("dep", .{}).module("lib"));'
    const dep = library(root, { 'lib.zig': 'pub const T = struct { a: u8 }; pub fn g() !void { return error.Deep; }' })
    const subject = { ...library(root, { 'lib.zig': source }, wiring), dependencies: new Map([['dep', dep]]) }
    const api = await readApi(context, subject, { compiler: { version, obtain } })
    expect(findItem(api.modules[0] as ApiModule, 'f')?.errors).toEqual(['Deep'])
    expect(api.unseen.map(({ path }) => path)).toEqual(['made', 'Theirs'])
    expect(await readApi(context, subject, { compiler: { version, obtain } })).toEqual(api)
    expect(starts).toBe(1)
  })

  it('falls back on the source if the compiler cannot be had', async () => {
    const obtain = () => Promise.reject(new ZpmError('OFFLINE', 'offline'))
    const api = await readApi(context, library(root, { 'lib.zig': 'pub const a = 1;' }), {
      compiler: { version, obtain },
    })
    expect(api.modules[0]?.items).toHaveLength(2)
    expect(api.unseen).toEqual([{ path: '', reason: 'there is no Zig 0.16.0 to read it: offline' }])
  })
})
