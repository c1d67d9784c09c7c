import zlib from 'node:zlib'
import { expect, test } from 'vitest'
import {
  application,
  type Entry,
  type Folder,
  hashOf,
  library,
  manifest,
  paxRecord,
  Sandbox,
  serve,
  type TarEntry,
  tar,
  tarGz,
  zip,
} from '../support/index.js'

/** The command fails under `low`, or the default, naming the variable, and passes under `high`. */
async function expectLimit(
  app: Folder,
  command: string,
  variable: string,
  low: number | undefined,
  high: number,
): Promise<void> {
  expect(await app.fails(command, 'LIMIT_EXCEEDED', { [variable]: low?.toString() })).toContain(variable)
  await app.ok(command, { [variable]: String(high) })
}

const nested = (depth: number): string => `.extra = ${'.{'.repeat(depth)}${'}'.repeat(depth)}`

test.each([
  ['ZPM_MAX_MANIFEST_BYTES', { fields: `.extra = "${'x'.repeat(5000)}"` }, 4000, 6000],
  ['ZPM_MAX_NESTING', { fields: nested(300) }, undefined, 400],
  ['ZPM_MAX_ARCHIVE_ENTRIES', { files: { a: '', b: '' } }, 4, 5],
  ['ZPM_MAX_UNPACKED_BYTES', { files: { zeros: Buffer.alloc(2_000_000) } }, 1_000_000, 3_000_000],
])('%s bounds a fetched package', async (variable, options, low, high) => {
  const server = await serve()
  const app = new Sandbox().folder('app', application({ dependencies: { big: server.host(library('big', options)) } }))
  await expectLimit(app, 'install', variable, low, high)
})

test('a zip is bounded as a tar is', async () => {
  const files = library('big', { files: { zeros: Buffer.alloc(2_000_000) } })
  const app = new Sandbox().folder('app', { ...application(), 'big.zip': zip(files) })
  await app.fails('add ./big.zip', 'LIMIT_EXCEEDED', { ZPM_MAX_ARCHIVE_ENTRIES: '3' })
  await app.fails('add ./big.zip', 'LIMIT_EXCEEDED', { ZPM_MAX_UNPACKED_BYTES: '1000000' })
})

test('no setting lets nesting overflow the stack', async () => {
  const app = new Sandbox().folder('app', application({ fields: nested(100_000) }))
  const { stderr } = await app.zpm('install', { ZPM_MAX_NESTING: '1000000' })
  expect(stderr).toMatch(/error\[(LIMIT_EXCEEDED|CONFIG_INVALID)\]/)
})

test("a registry's reply is bounded, even one without an end", async () => {
  const server = await serve()
  const tarball = server.put('/a.tgz', tarGz(library('a')))
  server.put('/a', JSON.stringify({ readme: 'x'.repeat(50_000), versions: { '1.0.0': { dist: { tarball } } } }))
  server.put('/endless', (_, response) => {
    const more = (): unknown => response.write(' '.repeat(100_000))
    response.on('drain', more)
    more()
  })
  const app = new Sandbox({ ZPM_REGISTRY: server.url }).folder('app', application())
  await app.fails('add endless', 'LIMIT_EXCEEDED', { ZPM_MAX_REPLY_BYTES: '1000000' })
  await expectLimit(app, 'add a', 'ZPM_MAX_REPLY_BYTES', 10_000, 60_000)
})

test('the size of a graph is bounded exactly, for folders as for downloads', async () => {
  const server = await serve()
  const files = library('a')
  const dependencies = { a: { url: server.put('/a.tgz', tarGz(files)), hash: hashOf(files) }, b: { path: 'b' } }
  const app = new Sandbox().folder('app', { ...application({ dependencies }), 'b/build.zig.zon': manifest('b') })
  await expectLimit(app, 'install', 'ZPM_MAX_PACKAGES', 1, 2)
})

/** A project above `length` folders, each of which needs the next. The last needs the first. */
function ring(length: number): Folder {
  const to = (index: number): Record<string, Entry> => ({ next: { path: `../p${index % length}` } })
  const box = new Sandbox()
  for (let index = 0; index < length; index++)
    box.write({ [`p${index}/build.zig.zon`]: manifest(`p${index}`, { dependencies: to(index + 1) }) })
  return box.folder('app', application({ dependencies: to(0) }))
}

test('a cycle of 1,500 packages is installed and explained', async () => {
  const app = ring(1500)
  await app.ok('install')
  expect((await app.json('why p1499')).chains[0]).toHaveLength(1500)
  expect(await app.fails('tree', 'LIMIT_EXCEEDED', { ZPM_MAX_NESTING: '9999' })).toContain('zpm why')
})

test('tree shows a cycle once, as deep as the limit allows', async () => {
  const app = ring(999)
  expect(await app.fails('tree', 'LIMIT_EXCEEDED')).toContain('ZPM_MAX_NESTING')
  await app.ok('tree --json', { ZPM_MAX_NESTING: '1000' })
  const { stdout } = await app.ok('tree', { ZPM_MAX_NESTING: '1000' })
  expect(stdout.trimEnd().split('\n')).toHaveLength(1001)
  expect(stdout).toMatch(/p0 1\.0\.0 .*\(\*\)\n$/)
})

/** A heap that the input would overflow many times, were it kept. */
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=256' }

/** Each part is a gzip member of its own, so that the test never holds what the archive unpacks to. */
const repeated = (count: number, part: (index: number) => TarEntry[]): Buffer =>
  Buffer.concat(
    Array.from({ length: count }, (_, index) => zlib.gzipSync(tar(part(index)).subarray(0, -1024), { level: 1 })),
  )

const named = (name: string, more = ''): TarEntry[] => [
  { path: 'pax', type: 'pax', content: paxRecord('path', name) + more },
  { path: 'file', content: '' },
]

test('a name does not keep its whole pax header in memory', async () => {
  const comment = paxRecord('comment', 'c'.repeat(1_000_000))
  const box = new Sandbox().write({
    'a.tgz': repeated(600, (index) => named(`pkg/a-name-of-some-length-${index}`, comment)),
  })
  expect((await box.ok('hash ./a.tgz', { ...SMALL_HEAP, ZPM_MAX_COMPRESSION_RATIO: '1000' })).stdout).toMatch(/^N-V-/)
})

test.each([
  [
    'long names',
    () =>
      repeated(100, (part) =>
        Array.from({ length: 1000 }, (_, index) => named(`pkg/${part}-${index}${'n'.repeat(4000)}`)).flat(),
      ),
  ],
  ['deep names', () => repeated(2000, (index) => named(`pkg/${index}/${'d/'.repeat(2000)}a`))],
  [
    'countless entries',
    () => Buffer.concat(Array(501).fill(repeated(1, () => Array(1000).fill({ path: 'a', content: '' })))),
  ],
  ['a manifest of tiny values', () => tarGz(library('big', { fields: `.extra = .{${'1,'.repeat(5_000_000)}}` }))],
])('an archive with %s meets a default limit within a small heap', async (_, archive) => {
  await new Sandbox().write({ 'a.tgz': archive() }).fails('hash ./a.tgz', 'LIMIT_EXCEEDED', SMALL_HEAP)
})
