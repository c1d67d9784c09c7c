import { describe, expect, test } from 'vitest'
import { type Gate, mockForge } from '../support/forge.js'
import { type Files, serve, Upstream } from '../support/index.js'

const WORDS = 'ERR GitHub is temporarily limiting some unauthenticated downloads. Please retry later or authenticate.'
const LOGIN = `Basic ${btoa('x-access-token:open-sesame')}`
const SYSTEM_GIT = { GIT_HTTP_USER_AGENT: 'git/system' }
const IGNORING = { '.gitattributes': 'CHANGES export-ignore\n' }

type Answer = (response: Parameters<Gate>[1]) => unknown
const status =
  (code: number, headers = {}): Answer =>
  (response) =>
    response.writeHead(code, headers).end()
const errLine: Answer = (response) =>
  response
    .writeHead(200, { 'content-type': 'application/x-git-upload-pack-result' })
    .end((WORDS.length + 4).toString(16).padStart(4, '0') + WORDS)
const challenge: Answer = (response) => response.end('<!doctype html><title>Are you a bot?</title>')

const limitsGit =
  (answer: Answer): Gate =>
  ({ kind, authorization }, response) =>
    kind === 'commit' && authorization !== LOGIN && answer(response)
const guardsArchives =
  (answer: Answer): Gate =>
  ({ kind }, response) =>
    kind === 'archive' && answer(response)

async function hosted(gate: Gate, files?: Files) {
  const forge = await mockForge(gate)
  const upstream = new Upstream(forge.box)
  const { id, pin, hash } = upstream.commit({ tag: 'v1.0.0', files })
  const archive = `https://github.com/o/p/archive/${id}.tar.gz`
  const pinning = (url = pin.url) => upstream.app({ dependencies: { p: { url, hash } } })
  const token = { ZPM_AUTH: `${forge.server.url}=open-sesame` }
  return { forge, upstream, id, hash, archive, pinning, token, kinds: () => forge.log.map(({ kind }) => kind) }
}

describe.each([
  ['an ERR line', errLine, ['commit', 'archive']],
  ['a 401', status(401, { 'www-authenticate': 'Basic realm="GitHub"' }), ['commit', 'discovery', 'commit', 'archive']],
  ['a 429', status(429), ['commit', 'archive']],
])('git that is limited by %s', (name, answer, requests) => {
  const code = name === 'a 429' ? 'FETCH_FAILED' : 'UNAUTHORIZED'

  test("gets GitHub's token with the first request", async () => {
    const { pinning, token, kinds } = await hosted(limitsGit(answer))
    await pinning().ok('install', token)
    expect(kinds()).toEqual(['commit'])
  })

  test("gets the token from the system's git too", async () => {
    const { pinning, token, kinds } = await hosted(limitsGit(answer))
    await pinning().ok('install', { ...token, ...SYSTEM_GIT })
    expect(kinds()).not.toContain('archive')
  })

  test('gives way to the archive, with no pause', async () => {
    const { pinning, hash, kinds } = await hosted(limitsGit(answer))
    const app = pinning()
    expect((await app.ok('install')).stderr).not.toContain('Retry')
    expect([app.tree(), kinds()]).toEqual([[hash], requests])
  })

  test('asks for a token where the archive holds other files', async () => {
    const { forge, pinning } = await hosted(limitsGit(answer), IGNORING)
    const stderr = await pinning().fails('install', code, { ZPM_RETRIES: '0' })
    expect(stderr).toContain(`valid token: run \`zpm login ${forge.server.url}\``)
    expect(stderr).not.toContain('expected hash')
  })
})

describe('limited git', () => {
  test("never lends an archive's hash to `add`", async () => {
    const { upstream, kinds } = await hosted(limitsGit(errLine), IGNORING)
    expect(await upstream.app().fails('add github:o/p', 'UNAUTHORIZED')).toContain('valid token')
    expect(kinds()).toEqual(['discovery', 'listing', 'commit'])
  })

  test('on another host gets its token once it is turned away', async () => {
    const { forge, id, pinning, token } = await hosted(limitsGit(errLine))
    await pinning(`git+${forge.server.url}/github.com/o/p#${id}`).ok('install', token)
    expect(forge.log.map(({ authorization }) => authorization)).toEqual([undefined, LOGIN])
  })

  test('is waited for as long as it asks, where no other form and no token helps', async () => {
    const { forge, pinning, token, kinds } = await hosted(({ kind, authorization }, response) => {
      if (kind === 'commit' && authorization) return status(401)(response)
      return forge.log.length < 5 && status(429, { 'retry-after': '1' })(response)
    })
    expect((await pinning().ok('install', token)).stderr).toContain('HTTP 429. Trying again in 1.0 s')
    expect(kinds()).toEqual(['commit', 'commit', 'archive', 'api', 'commit', 'commit'])
  })

  test("does not fall back on a forge that the user's git avoids", async () => {
    const { forge, pinning, kinds } = await hosted(limitsGit(errLine))
    const { url } = forge.server
    forge.box.git('config', '--global', `url.${url}/./.insteadOf`, `${url}/`)
    await pinning().fails('install', 'UNAUTHORIZED')
    expect(kinds()).not.toContain('archive')
  })
})

describe("GitHub's token", () => {
  test('does not spoil a public fetch once it has expired', async () => {
    const { pinning, token, kinds } = await hosted(({ authorization }, reply) => authorization && status(401)(reply))
    await pinning().ok('install', token)
    expect(kinds()).toEqual(['commit', 'commit'])
  })

  test.each([
    ['the built-in client', {}],
    ["the system's git", SYSTEM_GIT],
  ])('goes to no origin that %s is redirected to, nor to a mirror', async (_, client) => {
    const { forge, pinning, token, hash } = await hosted(() => false)
    const [other, mirror] = [await mockForge(limitsGit(errLine)), await serve()]
    forge.box.git('clone', '-q', '--bare', 'github.com/o/p', other.box.path('github.com/o/p'))
    forge.gate = (_, response) => status(302, { location: other.server.url + response.req.url })(response)
    const app = pinning()
    await app.ok('install', { ...token, ...client, ZPM_MIRRORS: mirror.url })
    expect(app.tree()).toEqual([hash])
    const sent = [...other.server.requests, ...mirror.requests].map(({ headers }) => headers.authorization)
    expect(new Set(sent)).toEqual(new Set([undefined]))
  })
})

describe('a guarded archive', () => {
  test.each([
    ['418', status(418)],
    ['403', status(403)],
    ['429', status(429)],
    ['a challenge page', challenge],
  ])('gives way to git after %s', async (_, answer) => {
    const { pinning, archive, hash, kinds } = await hosted(guardsArchives(answer))
    const app = pinning(archive)
    expect((await app.ok('install')).stderr).toContain(`Passed over ${archive}`)
    expect([app.tree(), kinds()]).toEqual([[hash], ['archive', 'commit']])
  })

  test("is not blamed on the credentials where GitHub's 403 is a limit", async () => {
    const { upstream, archive } = await hosted(guardsArchives(status(403, { 'x-ratelimit-remaining': '0' })))
    const stderr = await upstream.app().fails(['add', archive], 'FETCH_FAILED', { ZPM_RETRIES: '0' })
    expect(stderr).toContain('too many requests')
  })

  test('gives way to no other server than the one that a rewrite names', async () => {
    const { forge, pinning, archive, kinds } = await hosted(() => false)
    const proxy = await serve()
    proxy.put('*', (_, response) => response.writeHead(403).end())
    const rewrites = `https://=${forge.server.url}/,https://github.com/o/p/archive/=${proxy.url}/`
    await pinning(archive).fails('install', 'UNAUTHORIZED', { ZPM_REWRITES: rewrites })
    expect(kinds()).toEqual([])
  })

  test("is not locked with git's hash after a person has changed the URL", async () => {
    const { pinning, archive } = await hosted(guardsArchives(status(418)), IGNORING)
    const app = pinning()
    await app.ok('install')
    app.edit('build.zig.zon', /git\+https[^"]*/, archive)
    await app.fails('install', 'FETCH_FAILED')
  })

  test('gives way to the API where there is a token', async () => {
    const { pinning, archive, token, kinds } = await hosted(guardsArchives(status(429)))
    await pinning(archive).ok('install', token)
    expect(kinds()).toEqual(['archive', 'api'])
  })

  test("is not given git's hash by `add`, which names the git URL", async () => {
    const { upstream, archive, id } = await hosted(guardsArchives(challenge), IGNORING)
    expect(await upstream.app().fails(['add', archive], 'ARCHIVE_INVALID')).toContain(
      `git+https://github.com/o/p#${id}`,
    )
  })

  test("becomes a git URL in `update`, with git's hash", async () => {
    const { upstream, pinning } = await hosted(guardsArchives(challenge))
    const newer = upstream.commit({ version: '1.1.0', tag: 'v1.1.0', files: IGNORING })
    const app = pinning('https://github.com/o/p/archive/refs/tags/v1.0.0.tar.gz')
    await app.ok('update p')
    expect(app.read('build.zig.zon')).toContain(newer.pin.url)
    expect(app.tree()).toEqual([newer.hash])
  })
})

test.each([
  ['gives other files', 'HASH_MISMATCH', () => false],
  ['is gone', 'NOT_FOUND', guardsArchives(status(404))],
])('an archive that %s is not covered up by git', async (_, code, gate) => {
  const { pinning, archive, kinds } = await hosted(gate, IGNORING)
  await pinning(archive).fails('install', code)
  expect(kinds()).toEqual(['archive'])
})
