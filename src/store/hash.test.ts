import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { tar, tarGz, zip } from '../../e2e/support/archives.js'
import { displayPath } from '../archive/paths.js'
import { parseHash } from './hash.js'
import { keepsPath } from './path-filter.js'
import { A_IS_HI, manifest, workspace } from './workspace.test-support.js'

const SOURCES = { 'src/x': 'hi', src2: 'no' }
const VECTORS: [string, Record<string, string>][] = [
  ['N-V-__8AAAAAAADjsMRCmPwcFJr79MiZb7kkJ65B5GSbk0yk', {}],
  [A_IS_HI, { a: 'hi' }],
  ['N-V-__8AAAUAAAAVqVBFBRPCgAqmUKXRIEJvfTAz9_98BWYB', { '😀': '5', '～': '4', 'a/b': '1', 'a.b': '2', B: '3' }],
  ['a-1.0.0-AQAAAAIAAAAnSUAeVyZe4tfUEfHlnz_7PygDPhAvuV5Y', { 'build.zig.zon': manifest('src'), ...SOURCES }],
  ['a-1.0.0-AQAAAE0AAACLvARpUbyXEB7WG4dAOxIssO8APovu6PQk', { 'build.zig.zon': manifest(''), ...SOURCES }],
]

describe('the hash', () => {
  it.each(VECTORS)('is %s from every kind of input', async (hash, files) => {
    const { store, archive, folder } = workspace()
    for (const input of [archive(tarGz(files)), archive(tarGz(files, '')), archive(zip(files)), folder(files)]) {
      expect((await store.inspect(input)).hash).toBe(hash)
    }
  })

  it('covers symlinks', async () => {
    const index = await workspace().inspect(
      tar([
        { path: 'a', content: 'hi' },
        { path: 'l', type: 'symlink', target: 'a' },
      ]),
    )
    expect(index.hash).toBe('N-V-__8AAAIAAADanPB_IUlTATZlonqc9OQNyw1Hx1UfY-ST')
  })

  it('has a legacy form', async () => {
    const { legacyHash } = await workspace().inspect(tarGz({ a: 'hi' }))
    expect(legacyHash).toBe('1220c5bd9cf55430b92bd3c7fde5ae85747062e98e772c70d40f2e9bb5e72459a3b7')
  })

  it.each([
    ['"old"', { form: 'named', name: 'old', id: 0 }],
    ['"../zig-old"', { form: 'nameless' }],
  ])('takes what it can from an old manifest named %s', async (name, parsed) => {
    const index = await workspace().inspect(tarGz({ 'build.zig.zon': `.{ .name = ${name}, .version = "0.1.0" }` }))
    expect(parseHash(index.hash)).toMatchObject(parsed)
  })

  it('leaves caches out of a working folder only', async () => {
    const { store, folder } = workspace()
    const files = { a: 'hi', '.zig-cache/x': '', 'lib/zig-out/y': '', 'lib/.git': '', 'zig-pkg/z': '' }
    expect((await store.inspect(folder(files, true))).hash).toBe(A_IS_HI)
    expect((await store.inspect(folder(files))).files).toHaveLength(5)
  })
})

describe('parseHash', () => {
  const tail = 'AQAAAAIAAAAnSUAeVyZe4tfUEfHlnz_7PygDPhAvuV5-'

  it('splits a version that holds dashes', () => {
    expect(parseHash(`a-1.0.0-rc-1+b-${tail}`)).toEqual({
      form: 'named',
      name: 'a',
      version: '1.0.0-rc-1+b',
      id: 1,
      size: 2,
    })
    expect(parseHash(A_IS_HI)).toEqual({ form: 'nameless', size: 2 })
    expect(parseHash(`1220${'0'.repeat(64)}`)).toEqual({ form: 'legacy' })
  })

  it.each(['', '..', `../a-1.0.0-${tail}`, `a-1.0.0-/-${tail}`, `a-V-${tail}`, `a-1.0.0-${tail}\n`, '1220ab'])(
    'refuses %j',
    (text) => expect(parseHash(text)).toBeUndefined(),
  )

  it('accepts only safe file names', () => {
    const edited = fc.tuple(fc.nat(14), fc.string({ unit: 'binary-ascii', maxLength: 3 }))
    const property = fc.property(edited, ([at, extra]) => {
      const text = `a-1.0.0-rc-${tail}`.replace(new RegExp(`(?<=^.{${at}})`), () => extra)
      return parseHash(text) === undefined || /^\w[\w.+-]{0,109}$/.test(text)
    })
    fc.assert(property, { seed: 1, numRuns: 2000 })
  })
})

describe('paths', () => {
  it.each([
    [['./src/'], 'src/x', true],
    [['x/../src'], 'src/x', true],
    [['src'], 'src2', false],
    [['src/..'], 'other', true],
    [['/src', '../src', 'SRC', '*'], 'src/x', false],
    [['é'], '\xc3\xa9/x', true],
    [undefined, '.git/x', true],
  ])('%j and %j: kept is %s', (paths, path, kept) => expect(keepsPath(paths, path)).toBe(kept))

  it('displays any bytes', () => {
    expect(['\xc3\xa9', 'a\xff', 'a\x1b'].map(displayPath)).toEqual(['é', 'a\\xff', 'a\\x1b'])
  })
})
