import { expect, test } from 'vitest'
import { lockableUrl } from './model.js'
import { parseLockfile } from './read.js'
import { serializeLockfile } from './write.js'

const parse = (text: string) => parseLockfile(Buffer.from(text))

test('the order of blocks does not change the bytes', () => {
  const blocks = [
    '.B = .{ .url = "u", .lazy = true }',
    '.a = .{ .dependencies = .{ .y = "B", .x = .{ .package = "B", .lazy = true } } }',
  ]
  const [one, other] = [blocks, blocks.toReversed()].map((order) =>
    serializeLockfile(parse(`.{ .format = 1, .packages = .{ ${order} } }`)),
  )
  expect(one).toBe(other)
  expect(serializeLockfile(parse(one))).toBe(one)
})

test.each([
  ['.{ .format = 9, .packages = 1 }', 'LOCKFILE_TOO_NEW', /format 9, from a newer zpm/],
  ['.{ .format = 1, .packages = .{ .a = .{ .url = 1 } } }', 'LOCKFILE_INVALID', /\.packages\.a\.url must be a string/],
  ['.{ .format = 3, .auto_imports = .{.{ .entry = "a.*", .pinned = .{"a, b"} }} }', 'LOCKFILE_INVALID', /pinned\[0\]/],
  ['.{ .format = 1,', 'LOCKFILE_INVALID', /not valid/],
  ['.{}', 'LOCKFILE_INVALID', /\.format/],
])('refuses %s', (text, code, message) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }))
})

test.each([
  ['https://user:pass@host/p.tgz', 'https://***@host/p.tgz'],
  ['https://host/p.tgz?private_token=abc&sha=1', 'https://host/p.tgz?private_token=***&sha=1'],
  ['git+ssh://git@host/r#1', 'git+ssh://git@host/r#1'],
  ['git+file:///home/me/r?ref=a/b#1', expect.stringMatching(/^git\+file:\*{3}\w{8}\/r\?ref=a\/b#1$/)],
  ['file:///home/me/p.tgz', expect.stringMatching(/^file:\*{3}\w{8}\/p\.tgz$/)],
  ['file:vendor/p.tgz', 'file:vendor/p.tgz'],
])('locks %s', (url, locked) => {
  expect(lockableUrl(url)).toEqual(locked)
})

test("pinned names of any spelling come back from their rows, and give a member's lockfile format 3", () => {
  const names = ['a b', 'error', 'u8', 'é', ...Array.from({ length: 100 }, (_, index) => `name${index}`)].sort()
  const autoImports = [
    { entry: 'foo.x.*', names, needsFormat3: true },
    { entry: 'std.mem', names: [], needsFormat3: true },
    { entry: 'std', names: ['fs'] },
  ]
  const text = serializeLockfile({ ...parse('.{ .format = 1 }'), members: new Map([['./a', { autoImports }]]) })
  expect(text).toContain('.format = 3')
  expect(text.split('\n').length).toBeLessThan(35)
  expect(parse(text).members?.get('./a')).toEqual({ autoImports })
})
