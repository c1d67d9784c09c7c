import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import type http from 'node:http'
import https from 'node:https'
import { describe, expect, test } from 'vitest'
import { privateCa } from '../support/certificates.js'
import { application, type Files, gitBackend, hashOf, library, printing, Sandbox, serve } from '../support/index.js'

const FILES = library('dep')
const TOKEN = 'open-sesame'
const NO_GIT = { PATH: '/nonexistent' }
/** A setting that changes nothing, but that only git knows of. */
const SYSTEM_GIT = { GIT_HTTP_USER_AGENT: 'git/system' }
const CLIENTS = [
  ['the built-in client', NO_GIT],
  ["the system's git", SYSTEM_GIT],
] as const

type Guard = (backend: http.RequestListener) => http.RequestListener

/** A repository served over HTTP, behind `guard`. */
async function hosted(files: Files = FILES, guard: Guard = (backend) => backend) {
  const box = new Sandbox()
  const repository = box.folder('repos/dep')
  const commit = repository.commit(files, 'v1.0.0')
  const server = await serve()
  server.put('*', guard(gitBackend(box.folder('repos'))))
  const url = `git+${server.url}/dep`
  const pin = { url: `${url}#${commit}`, hash: hashOf(files) }
  const pinned = () => box.folder('app', application({ dependencies: { dep: pin } }))
  return { box, repository, server, url, pin, pinned, empty: () => box.folder('app', application()) }
}

const passwordIn = ({ headers }: Pick<http.IncomingMessage, 'headers'>) =>
  Buffer.from(headers.authorization?.slice('Basic '.length) ?? '', 'base64')
    .toString()
    .split(':')[1]

/** Like GitHub, it asks a stranger to log in, and hides the repository from the wrong token. */
const needsToken: Guard = (backend) => (request, response) => {
  if (passwordIn(request) === TOKEN) backend(request, response)
  else response.writeHead(request.headers.authorization ? 404 : 401, { 'www-authenticate': 'Basic realm="git"' }).end()
}

describe('with no git', () => {
  test('a dependency is added, installed, reported as outdated and updated', async () => {
    const { box, repository, url, pin, empty } = await hosted()
    const app = empty()
    await app.ok(['add', url], NO_GIT)
    for (const command of ['install', 'ci']) {
      box.goCold(app)
      await app.ok(command, NO_GIT)
      expect(app.tree()).toEqual([pin.hash])
    }
    const newer = library('dep', { version: '1.1.0' })
    repository.commit(newer, 'v1.1.0')
    expect((await app.zpm('outdated', NO_GIT)).stdout).toContain('1.1.0')
    await app.ok('update', NO_GIT)
    expect(app.tree()).toEqual([hashOf(newer)])
  })

  test.each(['true', 'false'])('a short commit id is found in the history (allowFilter=%s)', async (allowed) => {
    const { repository, url, pin, empty } = await hosted()
    const short = repository.git('rev-parse', '--short', 'HEAD')
    repository.commit({ 'build.zig': `${FILES['build.zig']}// More\n` })
    repository.git('config', 'uploadpack.allowFilter', allowed)
    const app = empty()
    await app.ok(['add', `${url}#${short}`], NO_GIT)
    expect(app.tree()).toEqual([pin.hash])
  })

  test("deltas, links, attributes and odd names give Zig's hash", async () => {
    const text = randomBytes(100_000).toString('hex')
    const { repository, url, empty } = await hosted()
    fs.symlinkSync('src/root.zig', repository.path('link'))
    const files = { a: text, b: `${text}b`, 'é/c d': `c${text}`, empty: '', '.gitattributes': 'a export-ignore\n' }
    const commit = repository.commit(files)
    const app = empty()
    await app.ok(['add', `${url}#${commit}`], NO_GIT)
    const added = app.tree()
    expect(added).toEqual([(await app.zig(['fetch', `${url}#${commit}`])).stdout.trim()])
  })

  test('a SHA-256 repository installs', async () => {
    const { box, server } = await hosted()
    box.folder('repos/long').git('init', '-q', '--object-format=sha256')
    const url = `git+${server.url}/long#${box.folder('repos/long').commit(FILES)}`
    await box.folder('app', application({ dependencies: { dep: { url, hash: hashOf(FILES) } } })).ok('install', NO_GIT)
  })

  test('a private repository takes the token from ZPM_AUTH', async () => {
    const { server, pinned } = await hosted(FILES, needsToken)
    expect(await pinned().fails('install', 'UNAUTHORIZED', NO_GIT)).toContain(`zpm login ${server.url}`)
    await pinned().ok('install', { ...NO_GIT, ZPM_AUTH: `${server.url}=${TOKEN}` })
  })

  test('a commit that the server lacks is named', async () => {
    const { url, empty } = await hosted()
    expect(await empty().fails(['add', `${url}#${'1'.repeat(40)}`], 'NOT_FOUND', NO_GIT)).toContain('has no commit')
  })

  test.each([
    ['max_unpacked_bytes', '100000'],
    ['max_reply_bytes', '100000'],
    ['max_archive_entries', '3'],
  ])('%s bounds a commit', async (limit, value) => {
    const { pinned } = await hosted({ ...FILES, zeros: Buffer.alloc(1e6) })
    const env = { ...NO_GIT, [`ZPM_${limit.toUpperCase()}`]: value }
    expect(await pinned().fails('install', 'LIMIT_EXCEEDED', env)).toContain(limit)
  })

  test('a reply of nothing but empty packets is bounded too', async () => {
    const { pinned } = await hosted(FILES, () => (_, response) => {
      response.writeHead(200, { 'content-type': 'application/x-git-upload-pack-advertisement' }).end('0000'.repeat(1e4))
    })
    await pinned().fails('install', 'LIMIT_EXCEEDED', { ...NO_GIT, ZPM_MAX_REPLY_BYTES: '1000' })
  })

  test('`imports add` works, and leaves ignored files alone', async () => {
    const source = 'pub const a = std.mem;\n'
    const names = ['src/kept.zig', 'src/skip.zig', 'generated/a.zig', 'src/sub/skip.zig']
    const app = new Sandbox().folder('app', {
      ...application({ source: printing('"hello"') }),
      ...Object.fromEntries(names.map((name) => [name, source])),
      '.gitignore': 'generated/\r\nskip.zig\r\n',
      'src/sub/.gitignore': '!skip.zig\n',
    })
    await app.ok('imports add std', NO_GIT)
    expect(names.filter((name) => app.read(name) !== source)).toEqual(['src/kept.zig', 'src/sub/skip.zig'])
  })
})

describe('the choice of client', () => {
  test('a locked commit takes one request and no git process, also beside a credential helper', async () => {
    const { box, server, pinned } = await hosted()
    box.write({
      'home/.gitconfig': '[credential]\n\thelper = store\n',
      'bin/git': `#!/bin/sh\n: > ${box.path('started')}\n`,
    })
    fs.chmodSync(box.path('bin/git'), 0o755)
    await pinned().ok('install', { PATH: box.path('bin') })
    expect(server.paths).toEqual(['/dep/git-upload-pack'])
    expect(box.has('started')).toBe(false)
  })

  test.each([
    [
      "Git for Windows' settings",
      '[http]\n\tsslBackend = openssl\n\tsslCAInfo = C:/Git/mingw64/etc/ssl/certs/ca-bundle.crt\n',
      {},
    ],
    ['GIT_SSL_CAINFO, for plain http', '', { GIT_SSL_CAINFO: '/nonexistent.pem' }],
  ])('the built-in client stays on with %s', async (_, settings, env) => {
    const { box, server, pinned } = await hosted()
    box.write({ 'home/.gitconfig': settings })
    await pinned().ok('install', env)
    expect(server.paths).toEqual(['/dep/git-upload-pack'])
  })

  test("a server that only git's own ca-bundle.crt vouches for is left to git", async () => {
    const { box, server, pin } = await hosted()
    const authority = privateCa(box.folder('ca'))
    const secure = await serve(https.createServer(authority.issue()), 'https')
    secure.put('*', gitBackend(box.folder('repos')))
    const dep = { ...pin, url: pin.url.replace(server.url, secure.url) }
    const app = box.folder('app', application({ dependencies: { dep } }))
    await app.fails('install', 'TLS_FAILED')
    fs.copyFileSync(authority.file, box.path('ca-bundle.crt'))
    box.git('config', '--global', 'http.sslCAInfo', box.path('ca-bundle.crt'))
    await app.ok('install')
  })

  test('a server with an older protocol is left to git, and without git the hint says so', async () => {
    const { pinned } = await hosted(FILES, (backend) => (request, response) => {
      delete request.headers['git-protocol']
      backend(request, response)
    })
    expect(await pinned().fails('install', 'GIT_FAILED', NO_GIT)).toContain('install git')
    await pinned().ok('install')
  })

  test("a credential helper is tried where zpm's token finds nothing", async () => {
    const { box, server, pinned } = await hosted(FILES, needsToken)
    box.git('config', '--global', 'credential.helper', `!f() { echo username=me; echo password=${TOKEN}; }; f`)
    await pinned().ok('install', { ZPM_AUTH: `${server.url}=meant-for-the-registry` })
  })

  test("a header in the user's included file goes with refs, history and download", async () => {
    const { box, repository, server, url, empty } = await hosted()
    box.write({ 'home/.gitconfig': '[include]\n\tpath = work\n', 'home/work': '[http]\n\textraHeader = X-Team: a\n' })
    await empty().ok(['add', `${url}#${repository.git('rev-parse', '--short', 'HEAD')}`])
    expect(new Set(server.requests.map(({ headers }) => headers['x-team']))).toEqual(new Set(['a']))
  })
})

describe("the user's settings", () => {
  test.each([
    ['safe.bareRepository', 'explicit'],
    ['clone.rejectShallow', 'true'],
    ['i18n.logOutputEncoding', 'UTF-16'],
    ['core.hooksPath', '~/hooks'],
  ])('%s=%s breaks neither refs, history nor download', async (key, value) => {
    const { box, repository, url, pin, empty } = await hosted()
    const short = repository.git('rev-parse', '--short', 'HEAD')
    box.write({ 'home/hooks/reference-transaction': '#!/bin/sh\nexit 1\n' })
    fs.chmodSync(box.path('home/hooks/reference-transaction'), 0o755)
    const app = empty()
    const setting = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: key, GIT_CONFIG_VALUE_0: value }
    await app.ok(['add', `${url}#${short}`], { ...SYSTEM_GIT, ...setting })
    expect(app.tree()).toEqual([pin.hash])
  })

  test('ZPM_AUTH beats an Authorization header, which serves without it', async () => {
    const { box, server, pinned } = await hosted(FILES, needsToken)
    const header = (token: string) =>
      box.git('config', '--global', `http.${server.url}/.extraheader`, `AUTHORIZATION: Basic ${btoa(`me:${token}`)}`)
    header('stale')
    await pinned().ok('install', { ZPM_AUTH: `${server.url}=${TOKEN}` })
    box.goCold(pinned())
    header(TOKEN)
    await pinned().ok('install')
  })
})

describe("the project's repository", () => {
  test.each(CLIENTS)('lends no token to %s', async (_, client) => {
    const { server, url, empty } = await hosted(FILES, needsToken)
    const app = empty()
    app.git('init', '-q')
    app.git('config', `http.${server.url}/.extraheader`, `AUTHORIZATION: Basic ${btoa('me:of-the-checkout')}`)
    await app.ok(['add', url], { ...client, ZPM_AUTH: `${server.url}=${TOKEN}` })
    expect(new Set(server.requests.map(passwordIn))).toEqual(new Set([undefined, TOKEN]))
  })

  test("decides which of the user's includeIf sections apply, and adds none of its own", async () => {
    const { box, server, pin } = await hosted()
    const dep = { ...pin, url: pin.url.replace('/dep', '/alias/dep') }
    const [app, other] = ['work/app', 'other'].map((name) => box.folder(name, application({ dependencies: { dep } })))
    box.write({
      'home/.gitconfig': `[includeIf "gitdir:${box.path('work')}/"]\n\tpath = work\n`,
      'home/work': `[url "${server.url}/"]\n\tinsteadOf = ${server.url}/alias/\n`,
      'home/checkout': '[http]\n\textraHeader = X-Checkout: token\n',
    })
    for (const project of [app, other]) project.git('init', '-q')
    app.git('config', `includeIf.gitdir:${app.root}/.path`, box.path('home/checkout'))
    await other.fails('install', 'NOT_FOUND')
    await app.ok('install')
    expect(app.tree()).toEqual([pin.hash])
    expect(server.requests.filter(({ headers }) => headers['x-checkout'])).toEqual([])
  })

  test('is neither read nor written from inside a hook', async () => {
    const { repository, url, empty } = await hosted()
    const app = empty()
    app.commit({})
    app.git('config', 'url.file:///nowhere/.insteadOf', 'http://')
    const objects = app.git('count-objects', '-v')
    const hook = { GIT_DIR: app.path('.git'), GIT_WORK_TREE: app.root, GIT_OBJECT_DIRECTORY: app.path('.git/objects') }
    await app.ok(['add', `${url}#${repository.git('rev-parse', '--short', 'HEAD')}`], { ...SYSTEM_GIT, ...hook })
    expect(app.git('count-objects', '-v')).toBe(objects)
  })

  test("a hook's GIT_DIR does not hide the ignore rules above the project", async () => {
    const source = 'pub const a = std.mem;\n'
    const box = new Sandbox()
    box.folder('mono').commit({ '.gitignore': 'skip.zig\n' })
    const app = box.folder('mono/app', { ...application(), 'src/skip.zig': source, 'src/kept.zig': source })
    await app.ok('imports add std', { GIT_DIR: box.path('mono/.git') })
    expect(app.read('src/skip.zig')).toBe(source)
    expect(app.read('src/kept.zig')).toContain('@import("std")')
  })
})

describe('what a package holds', () => {
  test('a Git LFS pointer is named in a warning', async () => {
    const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 12345\n`
    const { pinned } = await hosted({ ...FILES, 'assets/font.ttf': pointer })
    expect((await pinned().ok('install')).stderr).toContain('assets/font.ttf is a Git LFS pointer')
  })

  test('a pin of a branch that has moved gets an override as its hint, which works', async () => {
    const { box, repository, server, url, pin } = await hosted()
    const outer = server.host(library('outer', { dependencies: { inner: { url: `${url}#main`, hash: pin.hash } } }))
    repository.commit({ CHANGES: 'More' })
    const stderr = await box.folder('app', application({ dependencies: { outer } })).fails('install', 'HASH_MISMATCH')
    expect(stderr).toContain('outer 1.0.0 pins main, which has moved')
    const fields = /`(\.zpm = .*)`/.exec(stderr)?.[1]
    const app = box.folder('app', application({ dependencies: { outer }, fields }))
    await app.ok('install')
    expect(app.tree()).toContain(hashOf({ ...FILES, CHANGES: 'More' }))
  })
})
