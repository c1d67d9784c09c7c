import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { type Folder, serve, Upstream } from '../support/index.js'

const TOO_NEW = '.minimum_zig_version = "0.99.0"'
const overriding = (spec: string) => `.zpm = .{ .overrides = .{ .p = "${spec}" } }`
const heldHash = async (app: Folder) => (await app.json('zon build.zig.zon')).dependencies.p.hash

describe('no move to older code', () => {
  test.each([
    ['a range over several lines', ['2.0.0', '1.1.0'], { zpm: 'github:o/p@>=1' }],
    ['a lazy range', ['1.9.0', '1.1.0'], { zpm: 'github:o/p@^1', lazy: true }],
  ])('%s does not take a higher tag on an ancestor', async (_, tags, fields) => {
    const upstream = new Upstream()
    const [, held] = tags.map((tag) => upstream.commit({ tag }))
    const app = upstream.app({ dependencies: { p: { ...held.pin, ...fields } } })
    await app.ok('update')
    expect(await heldHash(app)).toBe(held.hash)
  })

  test('an override with a range does not take a higher tag on an ancestor', async () => {
    const upstream = new Upstream()
    const [old, held] = [upstream.commit(), upstream.commit({ tag: 'v1.1.0' })]
    const app = upstream.app({ dependencies: { p: held.pin }, fields: overriding('github:o/p@^1') })
    await app.ok('install')
    upstream.repository.git('tag', 'v1.9.0', old.id)
    await app.ok('update')
    expect(app.tree()).toEqual([held.hash])
  })

  test('a lazy range whose version does not fit stays', async () => {
    const upstream = new Upstream()
    upstream.commit({ tag: 'v1.0.0' })
    const held = upstream.commit({ tag: 'v1.1.0', fields: TOO_NEW })
    const app = upstream.app({ dependencies: { p: { ...held.pin, zpm: 'github:o/p@^1', lazy: true } } })
    await app.ok('update')
    expect(await heldHash(app)).toBe(held.hash)
  })
})

describe('outdated and update agree', () => {
  test.each([
    ['github:o/p', 'v1.1.0', false],
    ['github:o/p@^1', 'v1.1.0', true],
    ['github:o/p#HEAD', undefined, false],
    ['github:o/p#refs/heads/main', undefined, false],
  ])('on the spec %s', async (zpm, tag, lazy) => {
    const upstream = new Upstream()
    upstream.commit({ tag: 'v1.0.0' })
    const app = upstream.app({ dependencies: { p: { zpm, lazy } } })
    await app.ok('install')
    const next = upstream.commit({ tag })
    expect((await app.json('outdated')).dependencies).toHaveLength(1)
    await app.ok('update')
    expect(await heldHash(app)).toBe(next.hash)
    expect(app.read('build.zig.zon')).toContain(`"${zpm}"`)
    await app.ok('ci')
  })

  test('on a spec that names a tag which has moved', async () => {
    const upstream = new Upstream()
    upstream.commit({ tag: 'nightly' })
    const app = upstream.app()
    await app.ok('add github:o/p#nightly')
    const next = upstream.commit()
    upstream.repository.git('tag', '-f', 'nightly')
    await app.ok('update')
    expect(app.tree()).toEqual([next.hash])
  })

  test('on an entry that an override holds', async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit({ tag: 'v1.0.0' })
    upstream.commit({ tag: 'v1.1.0' })
    const app = upstream.app({ dependencies: { p: pin }, fields: overriding(pin.url as string) })
    await app.ok('install')
    expect(await app.json('outdated')).toMatchObject({ dependencies: [], unchecked: [{ key: 'p' }] })
  })
})

describe('odd pins', () => {
  test.each(['', '?ref=v0.6.0+5.1.8'])(
    'a tag with a build (%s) moves to a tag, not along the branch',
    async (query) => {
      const upstream = new Upstream()
      const [held, next] = ['v0.6.0+5.1.8', 'v0.6.0+5.1.9', undefined].map((tag) => upstream.commit({ tag }))
      const url = `git+https://github.com/o/p${query}#${held.id}`
      const app = upstream.app({ dependencies: { p: { url, hash: held.hash } } })
      await app.ok('update')
      expect(app.tree()).toEqual([next.hash])
    },
  )

  test.each([
    ['a short commit id', (id: string) => id.slice(0, 8), undefined],
    ['an escaped tag', () => 'refs/tags/v1.0.0%2B1', 'v1.1.0'],
  ])('an archive of %s has a successor', async (_, at, tag) => {
    const upstream = new Upstream()
    const server = await serve()
    upstream.repository.git('config', '--global', `url.${upstream.repository.root}.insteadOf`, `${server.url}/o/p`)
    const held = upstream.commit({ tag: tag && 'v1.0.0+1' })
    const next = upstream.commit({ tag })
    const url = `${server.url}/o/p/archive/${at(held.id)}.tar.gz`
    const app = upstream.app({ dependencies: { p: { url, hash: held.hash } } })
    await app.ok('update')
    expect(app.tree()).toEqual([next.hash])
  })

  test('adding another build of the locked version takes that build', async () => {
    const upstream = new Upstream()
    const [named] = ['v0.6.0+5.1.8', 'v0.6.0+5.1.9'].map((tag) => upstream.commit({ tag }))
    const app = upstream.app()
    await app.ok('add github:o/p')
    await app.ok('add github:o/p@0.6.0+5.1.8')
    await app.ok('ci')
    expect(app.tree()).toEqual([named.hash])
  })

  test('the advice about a lost branch holds no password', async () => {
    const upstream = new Upstream()
    const { hash } = upstream.commit()
    const server = await serve()
    upstream.repository.git('config', '--global', `url.${upstream.repository.root}.insteadOf`, `${server.url}/o/p`)
    const url = `git+${server.url.replace('//', '//me:secret@')}/o/p#gone`
    const { stdout, stderr } = await upstream.app({ dependencies: { p: { url, hash } } }).ok('outdated --json')
    expect(stdout).toContain('no longer has gone')
    expect(stdout + stderr).not.toContain('secret')
  })
})

describe('a repository that fails', () => {
  test('behind an override does not stop the others', async () => {
    const p = new Upstream()
    const q = new Upstream(p.box, 'q')
    const app = p.app({ dependencies: { p: p.commit().pin, q: q.commit().pin }, fields: overriding('github:o/p#main') })
    await app.ok('install')
    p.box.remove('github.com/o/p')
    const next = q.commit()
    expect((await app.ok('update')).stderr).toContain('stays as it is')
    expect(app.tree()).toContain(next.hash)
  })
})

test('a history that is too long to read leaves the update to version numbers, with a warning', async () => {
  const upstream = new Upstream()
  const app = upstream.app({ dependencies: { p: upstream.commit({ tag: 'v1.0.0' }).pin } })
  for (let count = 0; count < 12; count++) upstream.repository.commit({})
  const next = upstream.commit({ tag: 'v1.1.0' })
  expect((await app.ok('update', { ZPM_MAX_REPLY_BYTES: '2000' })).stderr).toContain('by version numbers alone')
  expect(app.tree()).toEqual([next.hash])
})

describe('install', () => {
  test('fetches no history to meet a raised range', async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit({ tag: 'v1.0.0' })
    const app = upstream.app({ dependencies: { p: { ...pin, zpm: 'github:o/p@^1' } } })
    await app.ok('install')
    const next = upstream.commit({ tag: 'v1.1.0' })
    const trace = upstream.box.path('git-trace')
    await app.edit('build.zig.zon', '@^1', '@^1.1').ok('install', { GIT_TRACE: trace })
    expect(app.tree()).toEqual([next.hash])
    expect(fs.readFileSync(trace, 'utf8')).not.toContain(' clone ')
  })
})
