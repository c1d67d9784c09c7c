import fs from 'node:fs'
import type http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import zlib from 'node:zlib'
import { describe, expect, test } from 'vitest'
import {
  application,
  type Entry,
  freePort,
  gitBackend,
  hashOf,
  library,
  Sandbox,
  serve,
  tarGz,
} from './support/index.js'
import { basic, httpProxy, socksProxy } from './support/proxies.js'

const FILES = library('dep')
const ARCHIVE = tarGz(FILES)
const hash = hashOf(FILES)
const PASSWORD = 'open-sesame'

const projectOn = (url: string, box = new Sandbox()) =>
  box.folder('app', application({ dependencies: { dep: { url, hash } } }))
const redirect =
  (location: string): http.RequestListener =>
  (_, response) =>
    response.writeHead(302, { location }).end()

/** Each request gets the next listener, and the last one stays. */
function inOrder(...listeners: http.RequestListener[]): http.RequestListener {
  return (request, response) => (listeners.length > 1 ? listeners.shift() : listeners[0])?.(request, response)
}

/** A project that depends on a repository served over HTTP, behind `guard`. */
async function gitProject(guard = (backend: http.RequestListener) => backend, userinfo = '') {
  const box = new Sandbox()
  const commit = box.folder('repos/dep').commit(FILES)
  const server = await serve()
  server.put('*', guard(gitBackend(box.folder('repos'))))
  return { box, server, commit, app: projectOn(`git+${server.url.replace('//', `//${userinfo}`)}/dep#${commit}`, box) }
}

/** Writes a shell script into `bin/`, and returns the PATH that finds it first. */
function stub(box: Sandbox, name: string, script: string) {
  box.write({ [`bin/${name}`]: `#!/bin/sh\n${script}\n` })
  fs.chmodSync(box.path('bin', name), 0o755)
  return `${box.path('bin')}:${box.env.PATH}`
}

describe('proxies', () => {
  test('an HTTP proxy gets its login, and a wrong one is named but not shown', async () => {
    const [server, proxy] = [await serve(), await httpProxy('me:p@ssword')]
    const url = server.put('/dep.tgz', ARCHIVE)
    const app = projectOn(url)
    const refusal = await app.fails('install', 'PROXY_FAILED', { http_proxy: `me:not-this-one@${proxy.address}` })
    expect(refusal).toContain('user name and password')
    expect(refusal).not.toContain('not-this-one')
    await app.ok('install', { HTTP_PROXY: `http://me:p%40ssword@${proxy.address}` })
    expect(proxy.log).toEqual([`GET ${url}`])
  })

  test('a dead or unsupported proxy is never gone around, except by NO_PROXY', async () => {
    const server = await serve()
    const app = projectOn(server.put('/dep.tgz', ARCHIVE))
    const dead = `127.0.0.1:${await freePort()}`
    await app.fails('install', 'PROXY_FAILED', { ZPM_PROXY: dead, ZPM_RETRIES: '0', NO_PROXY: '127.0.0.1:1' })
    expect(await app.fails('install', 'PROXY_FAILED', { all_proxy: `socks4://${dead}` })).toContain('socks4://')
    expect(server.connections).toBe(0)
    await app.ok('install', { http_proxy: dead, no_proxy: '.invalid, 127.0.0.0/8' })
  })

  test('SOCKS5 carries archives and git', async () => {
    const proxy = await socksProxy(`me:${PASSWORD}`)
    const env = { ALL_PROXY: `socks5://me:${PASSWORD}@${proxy.address}` }
    const { app, server } = await gitProject()
    await app.ok('install', env)
    await projectOn(server.put('/dep.tgz', ARCHIVE)).ok('install', env)
    expect(proxy.ports).toHaveLength(server.connections)
  })
})

describe('flaky servers', () => {
  test('a reset, a 503 and a cut body are each retried', async () => {
    const server = await serve()
    const route = inOrder(
      (request) => request.socket.resetAndDestroy(),
      (_, response) => response.writeHead(503, { 'retry-after': '1' }).end(),
      (_, response) =>
        response
          .writeHead(200, { 'content-length': ARCHIVE.length })
          .write(ARCHIVE.subarray(0, 50), () => response.destroy()),
      (_, response) => response.end(ARCHIVE),
    )
    const { stderr } = await projectOn(server.put('/dep.tgz', route)).ok('install')
    expect(stderr).toContain('HTTP 503. Retry 2 of 4 in 1.0 s')
    expect(stderr).toContain('cut short after 50 B')
    expect(server.requests).toHaveLength(4)
  })

  test('retries are bounded, and a 404 gets none', async () => {
    const server = await serve()
    const busy = server.put('/busy', (_, response) => response.writeHead(500).end())
    await projectOn(busy).fails('install', 'FETCH_FAILED', { ZPM_RETRIES: '1' })
    expect(await projectOn(`${server.url}/gone`).fails('install', 'NOT_FOUND')).toContain(`zpm login ${server.url}`)
    expect(server.paths).toEqual(['/busy', '/busy', '/gone'])
  })

  test('a stalled body times out, and a slow one does not', async () => {
    const server = await serve()
    const env = { ZPM_IDLE_TIMEOUT: '2', ZPM_RETRIES: '0' }
    const stalled = server.put('/stalled', (_, response) => response.write(ARCHIVE.subarray(0, 100)))
    const slow = server.put('/slow', async (_, response) => {
      for (let at = 0; at < 30; at++) await sleep(100, response.write(ARCHIVE.subarray(at, at + 1)))
      response.end(ARCHIVE.subarray(30))
    })
    const [stderr] = await Promise.all([
      projectOn(stalled).fails('install', 'FETCH_FAILED', env),
      projectOn(slow).ok('install', env),
    ])
    expect(stderr).toMatch(/dep[\s\S]*Nothing came for 2 s.*after 100 B/)
  })

  test('a host gets no more connections than the limit', async () => {
    const server = await serve()
    const dependencies: Record<string, Entry> = {}
    for (const name of 'abcdefgh') dependencies[name] = server.host(library(name))
    await new Sandbox().folder('app', application({ dependencies })).ok('install', { ZPM_CONNECTIONS_PER_HOST: '2' })
    expect(server.requests).toHaveLength(8)
    expect(server.connections).toBeLessThanOrEqual(2)
  })

  test('git is retried', async () => {
    const { app } = await gitProject((backend) =>
      inOrder(
        // The first request is a guess, whose failure counts as no try.
        (_, response) => response.writeHead(400).end(),
        (request) => request.socket.resetAndDestroy(),
        (_, response) => response.writeHead(503).end(),
        backend,
      ),
    )
    expect((await app.ok('install')).stderr).toContain('Retry 2 of 4')
  })
})

describe('requests', () => {
  test.each(['ZPM_AUTH', 'the URL'])('credentials from %s stop at a redirect to another origin', async (source) => {
    const [home, other] = [await serve(), await serve()]
    home.put('/a/second', redirect(other.put('/dep.tgz', ARCHIVE)))
    const url = home.put('/a/first', redirect(`second?${'x'.repeat(9000)}`))
    if (source === 'ZPM_AUTH') await projectOn(url).ok('install', { ZPM_AUTH: `${home.url}=${PASSWORD}` })
    else await projectOn(url.replace('//', `//me:${PASSWORD}@`)).ok('install')
    const sent = source === 'ZPM_AUTH' ? `Bearer ${PASSWORD}` : basic(`me:${PASSWORD}`)
    expect(home.requests.map(({ headers }) => headers.authorization)).toEqual([sent, sent])
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined])
    expect(other.requests[0].headers['user-agent']).toMatch(/^zpm/)
  })

  test('a redirect neither loops nor leaves http', async () => {
    const server = await serve()
    expect(await projectOn(server.put('/loop', redirect('/loop'))).fails('install', 'FETCH_FAILED')).toContain(
      '20 redirects',
    )
    expect(await projectOn(server.put('/out', redirect('file:///dep.tgz'))).fails('install', 'FETCH_FAILED')).toContain(
      'not an http(s) URL',
    )
  })

  test('Content-Encoding is undone, within the size limit', async () => {
    const server = await serve()
    const encoded = (body: Buffer) =>
      server.put('/dep.tgz', (_, response) =>
        response.writeHead(200, { 'content-encoding': 'gzip' }).end(zlib.gzipSync(body)),
      )
    await projectOn(encoded(ARCHIVE)).ok('install')
    await projectOn(encoded(Buffer.alloc(1e6))).fails('install', 'LIMIT_EXCEEDED', { ZPM_MAX_UNPACKED_BYTES: '100000' })
  })

  test('the longest rewrite wins, for archives and git, and stays out of the lockfile', async () => {
    const { box, server, commit } = await gitProject()
    const origin = await serve()
    server.put('/files/dep.tgz', ARCHIVE)
    const env = { ZPM_REWRITES: `${origin.url}/=${server.url}/,${origin.url}/releases/=${server.url}/files/` }
    const app = projectOn(`${origin.url}/releases/dep.tgz`)
    await app.ok('install', env)
    await projectOn(`git+${origin.url}/dep#${commit}`, box).ok('install', env)
    expect(origin.connections).toBe(0)
    expect(app.read('zpm.lock')).not.toContain(server.url)
  })
})

describe('private git', () => {
  const withPassword =
    (backend: http.RequestListener): http.RequestListener =>
    (request, response) => {
      const login = Buffer.from(request.headers.authorization?.slice('Basic '.length) ?? '', 'base64').toString()
      if (login.endsWith(`:${PASSWORD}`)) backend(request, response)
      else response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end()
    }

  test("with no password it fails without asking, and the user's helper gives one", async () => {
    const { app, box, server } = await gitProject(withPassword)
    stub(box, 'ask', `touch ${box.path('asked')}`)
    expect(await app.fails('install', 'UNAUTHORIZED', { GIT_ASKPASS: box.path('bin/ask') })).toContain(
      `zpm login ${server.url}`,
    )
    expect(box.has('asked')).toBe(false)
    box.git('config', '--global', 'credential.helper', `!f() { echo username=me; echo password=${PASSWORD}; }; f`)
    await app.ok('install', { ZPM_AUTH: `${server.url}=meant-for-the-registry` })
  })

  test.each(['ZPM_AUTH', 'the URL'])('a password from %s is in no argument and is not saved', async (source) => {
    const { app, box, server } = await gitProject(withPassword, source === 'the URL' ? `me:${PASSWORD}@` : '')
    box.git('config', '--global', 'credential.helper', 'store')
    box.git('config', '--global', 'http.userAgent', 'git/system')
    const PATH = stub(box, 'git', `echo "$* $ZPM_AUTH" >> ${box.path('calls')}\nPATH='${box.env.PATH}' exec git "$@"`)
    await app.ok('install', { PATH, ZPM_AUTH: source === 'ZPM_AUTH' ? `${server.url}=${PASSWORD}` : undefined })
    expect(box.read('calls')).toContain('fetch')
    expect(box.read('calls') + app.read('zpm.lock')).not.toContain(PASSWORD)
    expect(box.has('home/.git-credentials')).toBe(false)
  })

  test('a token does not follow git to another origin', async () => {
    const { server, commit } = await gitProject(withPassword)
    const home = await serve()
    home.put('*', (request, response) => redirect(server.url + request.url)(request, response))
    await projectOn(`git+${home.url}/dep#${commit}`).fails('install', 'UNAUTHORIZED', {
      ZPM_AUTH: `${home.url}=${PASSWORD}`,
    })
    expect(server.requests.filter(({ headers }) => headers.authorization)).toEqual([])
  })

  test("ssh runs in batch mode, unless the command is the user's own", async () => {
    const box = new Sandbox()
    const commit = box.folder('dep').commit(FILES)
    const app = projectOn(`git+ssh://git@127.0.0.1${box.path('dep')}#${commit}`, box)
    const PATH = stub(
      box,
      'ssh',
      `echo "$*" > ${box.path('call')}\necho 'Permission denied (publickey).' >&2\nexit 255`,
    )
    expect(await app.fails('install', 'UNAUTHORIZED', { PATH })).toContain('ssh agent')
    expect(box.read('call')).toContain('BatchMode=yes')
    stub(box, 'own', 'for last; do :; done\n[ "$1" = -G ] || exec sh -c "git $(echo "$last" | cut -c5-)"')
    await app.ok('install', { PATH, GIT_SSH_COMMAND: box.path('bin/own') })
    box.goCold(app)
    box.git('config', '--global', 'core.sshCommand', box.path('bin/own'))
    await app.ok('install', { PATH })
  })
})
