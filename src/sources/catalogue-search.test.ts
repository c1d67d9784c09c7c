import { expect, test } from 'vitest'
import { catalogueEntries } from './catalogue.js'
import { searchCatalogue } from './catalogue-search.js'

const found = (text) => searchCatalogue(text).map(({ name }) => name)

test.each(
  Object.entries({
    json: 'serde',
    'json parser': 'serde',
    yaml: 'yaml',
    toml: 'toml',
    xml: 'xml',
    csv: 'csvzero',
    regex: 'zig_regex',
    'regular expressions': 'pcre2',
    uuid: 'uuid',
    'http client': 'dusty',
    'http server': 'httpz',
    'web framework': 'jetzig',
    websocket: 'websocket',
    sqlite: 'zqlite',
    postgres: 'pg',
    mysql: 'myzql',
    redis: 'redis',
    orm: 'jetquery',
    logging: 'logz',
    datetime: 'zeit',
    'time zone': 'zeit',
    cli: 'clap',
    'command line arguments': 'clap',
    tui: 'vaxis',
    gui: 'dvui',
    '2d graphics': 'z2d',
    opengl: 'zopengl',
    audio: 'zaudio',
    image: 'zigimg',
    compression: 'zstd',
    crypto: 'libressl',
    jwt: 'zig_jwt',
    testing: 'zig_test_framework',
    benchmark: 'zbench',
    unicode: 'uucode',
    math: 'zmath',
    serialization: 'protobuf',
    template: 'ztl',
    markdown: 'koino',
    embedded: 'microzig',
    scripting: 'zlua',
    async: 'zio',
    '.env': 'dotenv',
    'data structures': 'ordered',
    ecs: 'zflecs',
    git: 'libgit2',
  }),
)('%s finds %s among the first five', (text, name) => {
  expect(found(text).slice(0, 5)).toContain(name)
})

test('a name ranks above a keyword, and a keyword above a word of a description', () => {
  const among = (text, names) => found(text).filter((name) => names.includes(name))
  expect(among('cache', ['known_folders', 'jetkv', 'cache'])).toEqual(['cache', 'jetkv', 'known_folders'])
  expect(among('xml', ['libexpat', 'xml'])).toEqual(['xml', 'libexpat'])
  expect(among('json', ['zig_jwt', 'zul'])).toEqual(['zul', 'zig_jwt'])
})

test('the library that `add` would take comes first', () => {
  expect(found('zig_yaml')[0]).toBe('zig_yaml')
  expect(found('zig-yaml')[0]).toBe('zig_yaml')
  expect(found('yaml')[0]).toBe('yaml')
})

test.each([
  ['JSON', 'json'],
  ['Databases', 'database'],
  ['regexes', 'regex'],
  ['meshes', 'mesh'],
  ['utilities', 'utility'],
  ['graphic', 'graphics'],
  ['csv libraries for Zig', 'csv'],
])('%s finds what %s does', (text, plain) => {
  expect(found(plain)).not.toEqual([])
  expect(found(text)).toEqual(found(plain))
})

test('args finds the parsers of arguments, the most used first, each with its date', () => {
  expect(found('args').slice(0, 2)).toEqual(['args', 'clap'])
  expect(found('args')).toEqual(expect.arrayContaining(['cova', 'yazap', 'zli']))
  for (const { changed } of searchCatalogue('args')) expect(changed).toMatch(/^\d{4}-\d\d-\d\d$/)
})

test('of equal matches that nobody is known to use, the one that changed last leads', () => {
  const dates = searchCatalogue('args').filter(({ name }) => ['chilli', 'cova', 'zli'].includes(name))
  expect(dates.map(({ changed }) => changed)).toEqual(
    dates
      .map(({ changed }) => changed)
      .sort()
      .reverse(),
  )
})

test('every word must match', () => {
  expect(found('http client')).not.toContain('httpz')
  expect(found('http nosuchword')).toEqual([])
})

test('part of a word matches, but a short one only in a name', () => {
  expect(found('compres')).toContain('zlib')
  expect(found('xev')).toEqual(['libxev'])
  expect(found('cli')).not.toContain('curl')
})

test("an owner's name finds their libraries", () => {
  expect(found('hejsil')).toEqual(expect.arrayContaining(['clap', 'mecha']))
})

test('no text lists everything by name, and punctuation alone finds nothing', () => {
  expect(found('')).toEqual(catalogueEntries().map(({ name }) => name))
  expect(found('.*')).toEqual([])
})
