import { expect, test } from 'vitest'
import catalogue from '../../src/sources/catalogue.json' with { type: 'json' }
import { application, library, Sandbox } from '../support/index.js'
import { Upstream } from '../support/upstream.js'

function twoReleases() {
  const upstream = new Upstream()
  const first = upstream.commit({ version: '1.0.0', tag: 'v1.0.0' })
  upstream.commit({ version: '1.1.0', tag: 'v1.1.0' })
  return { upstream, first }
}

const entryOf = async (app) => (await app.json('info')).dependencies.p

test('a ?ref= is taken, and update stays at that tag', async () => {
  const { upstream, first } = twoReleases()
  const app = upstream.app()
  await app.ok('add git+https://github.com/o/p?ref=v1.0.0')
  await app.ok('update')
  expect(await entryOf(app)).toMatchObject({ ...first.pin, spec: 'git+https://github.com/o/p#v1.0.0' })
})

test("a branch's page gives an entry that update follows and ci installs", async () => {
  const { upstream } = twoReleases()
  upstream.branch('feature/x')
  upstream.commit()
  const app = upstream.app()
  const { stderr } = await app.ok('add https://www.github.com/o/p/blob/feature/x/README.md#install')
  expect(stderr).toMatch(/#install names no revision.*README.md is one file/s)
  const next = upstream.commit()
  await app.ok('update')
  expect(await entryOf(app)).toMatchObject({ hash: next.hash, spec: 'github:o/p#feature/x' })
  upstream.box.goCold(app)
  await app.ok('ci')
})

test('a short commit id becomes an exact pin', async () => {
  const { upstream, first } = twoReleases()
  const app = upstream.app()
  await app.ok(`add o/p#${first.id.slice(0, 7)}`)
  const { url, spec } = await entryOf(app)
  expect([url, spec]).toEqual([`git+https://github.com/o/p#${first.id}`, undefined])
})

test.each(['#', '@'])('a name of the catalogue takes a branch after %s', async (sign) => {
  const { repository, fingerprint } = catalogue.find(({ name }) => name === 'clap')
  const box = new Sandbox()
  const upstream = box.folder(repository.replace('github:', 'github.com/'))
  upstream.commit(library('clap', { id: Number(BigInt(fingerprint) & 0xffffffffn) }))
  upstream.git('branch', 'next')
  const { dependencies } = await box.folder('app', application()).json(`add clap${sign}next`)
  expect(dependencies[0].spec).toBe(`${repository}#next`)
})

test("a README's line gives the entry that Zig would write", async () => {
  const { upstream, first } = twoReleases()
  const app = upstream.app()
  await app.ok(`add zig fetch --save=mine ${first.pin.url}`)
  expect((await app.json('info')).dependencies.mine).toMatchObject(first.pin)
})

test('--save-exact records no range', async () => {
  const app = twoReleases().upstream.app()
  await app.ok('add --save-exact github:o/p')
  const { url, spec } = await entryOf(app)
  expect([url, spec]).toEqual([expect.stringContaining('?ref=v1.1.0#'), undefined])
})

test('a git URL with a hash and no commit gets a warning, whose advice pins it', async () => {
  const { upstream, first } = twoReleases()
  const app = upstream.app({ dependencies: { p: { url: 'git+https://github.com/o/p#v1.0.0', hash: first.hash } } })
  expect((await app.ok('install')).stderr).toContain('names no commit')
  await app.edit('build.zig.zon', /\.hash = .*?,/, '').ok('install')
  expect(await entryOf(app)).toMatchObject(first.pin)
})

test('a .url typed with ?ref= and no hash is completed at that ref', async () => {
  const { upstream, first } = twoReleases()
  const app = upstream.app({ dependencies: { p: { url: 'git+https://github.com/o/p?ref=v1.0.0' } } })
  await app.ok('install')
  expect(await entryOf(app)).toMatchObject(first.pin)
})

test.each(['utf8', 'utf16le'] as const)('a CRLF lockfile in %s is read, and keeps its line ends', async (encoding) => {
  const app = twoReleases().upstream.app()
  await app.ok('install')
  app.write({ 'zpm.lock': Buffer.from(`\ufeff${app.read('zpm.lock').replaceAll('\n', '\r\n')}`, encoding) })
  await app.ok('add github:o/p')
  expect(app.read('zpm.lock')).toMatch(/^\/\/ Written by zpm([^\r\n]*\r\n)+$/)
})

test('a config.zon in UTF-16 is read and edited', async () => {
  const folder = new Sandbox().folder('home', {
    'c.zon': Buffer.from('\ufeff.{\r\n    .retries = 7,\r\n}\r\n', 'utf16le'),
  })
  const env = { ZPM_CONFIG: folder.path('c.zon'), ZPM_RETRIES: undefined }
  expect((await folder.ok('config get retries', env)).stdout).toBe('7\n')
  await folder.ok('config set offline true', env)
  expect(folder.read('c.zon')).toBe('.{\r\n    .retries = 7,\r\n    .offline = true,\r\n}\r\n')
})
