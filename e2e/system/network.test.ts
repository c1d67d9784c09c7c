import fs from 'node:fs'
import https from 'node:https'
import { pathToFileURL } from 'node:url'
import { ProxyAgent } from 'undici'
import { beforeAll, expect, test } from 'vitest'
import { privateCa } from '../support/certificates.js'
import {
  application,
  gitBackend,
  hashOf,
  library,
  outcomeOf,
  repositoryRoot,
  Sandbox,
  serve,
  tarGz,
} from '../support/index.js'
import { httpProxy, socksProxy } from '../support/proxies.js'

const FILES = library('dep')
const SYSTEM_GIT = "the system's git"
let ca: ReturnType<typeof privateCa>

beforeAll(() => {
  ca = privateCa(new Sandbox())
})

/** A project whose one dependency comes from a TLS server. */
async function overTls(kind: string, identity = ca.issue()) {
  const box = new Sandbox()
  const commit = box.folder('repos/dep').commit(FILES)
  const server = await serve(https.createServer(identity), 'https')
  server.put('*', gitBackend(box.folder('repos')))
  // A setting that only git knows of hands the repository to it.
  if (kind === SYSTEM_GIT) box.git('config', '--global', 'http.userAgent', 'git/system')
  const url = kind !== 'an archive' ? `git+${server.url}/dep#${commit}` : server.put('/dep.tgz', tarGz(FILES))
  return { box, server, app: box.folder('app', application({ dependencies: { dep: { url, hash: hashOf(FILES) } } })) }
}

const KINDS = ['an archive', 'git', SYSTEM_GIT]

test.each(KINDS)('%s comes over TLS with a private CA, through a CONNECT proxy', async (kind) => {
  const { app, server } = await overTls(kind)
  const proxy = await httpProxy('me:open-sesame')
  await app.fails('install', 'PROXY_FAILED', { ZPM_CA_FILE: ca.file, https_proxy: `me:wrong@${proxy.address}` })
  await app.ok('install', { ZPM_CA_FILE: ca.file, HTTPS_PROXY: `http://me:open-sesame@${proxy.address}` })
  expect(proxy.log).toEqual(Array(server.connections).fill(`CONNECT ${new URL(server.url).host}`))
})

test.each(KINDS)('%s comes through a proxy that itself speaks TLS', async (kind) => {
  const { app } = await overTls(kind)
  const proxy = await httpProxy(undefined, https.createServer(ca.issue()))
  await app.ok('install', { ZPM_CA_FILE: ca.file, ZPM_PROXY: `https://${proxy.address}` })
  expect(proxy.log).not.toEqual([])
})

test('plain http is forwarded to a proxy that speaks TLS, which ProxyAgent cannot do', async () => {
  const [server, proxy] = [await serve(), await httpProxy(undefined, https.createServer(ca.issue()))]
  const [uri, dep] = [`https://${proxy.address}`, server.host(FILES)]
  const app = new Sandbox().folder('app', application({ dependencies: { dep } }))
  await app.ok('install', { ZPM_CA_FILE: ca.file, ZPM_PROXY: uri })
  const agent = new ProxyAgent({ uri, proxyTunnel: false, proxyTls: { ca: fs.readFileSync(ca.file) } })
  await agent.request({ origin: server.url, path: '/', method: 'HEAD' })
  await agent.destroy()
  expect(proxy.log).toEqual([`GET ${dep.url}`, `CONNECT ${new URL(server.url).host}`])
})

test('many packages come through tunnels that the server closes after each reply', async () => {
  const closing = https.createServer(ca.issue()).on('request', (_, reply) => reply.setHeader('connection', 'close'))
  const [server, proxy] = [await serve(closing, 'https'), await httpProxy()]
  const dependencies = Object.fromEntries([...'abcdefghijkl'].map((name) => [name, server.host(library(name))]))
  const env = { ZPM_CA_FILE: ca.file, ZPM_PROXY: proxy.address, ZPM_CONNECTIONS_PER_HOST: '3', ZPM_RETRIES: '0' }
  await new Sandbox().folder('app', application({ dependencies })).ok('install', env)
  expect(server.requests).toHaveLength(12)
})

test('a certificate is checked inside a tunnel', async () => {
  const env = { ZPM_PROXY: (await httpProxy()).address }
  expect(await (await overTls('an archive')).app.fails('install', 'TLS_FAILED', env)).toContain('ZPM_CA_FILE')
  const misnamed = await overTls('an archive', ca.issue({ address: '127.0.0.2' }))
  expect(await misnamed.app.fails('install', 'TLS_FAILED', { ...env, ZPM_CA_FILE: ca.file })).toContain('host name')
})

test.each(['http', 'socks5'])('the library installs through a tunnel of a %s proxy', async (scheme) => {
  const { app } = await overTls('an archive')
  const proxy = scheme === 'http' ? await httpProxy() : await socksProxy()
  app.write({ 'use.mjs': `await (await import('${pathToFileURL(repositoryRoot)}/dist/library.js')).install()` })
  const env = { ZPM_CA_FILE: ca.file, ZPM_PROXY: `${scheme}://${proxy.address}` }
  expect(await outcomeOf(app.spawn(process.execPath, ['use.mjs'], env))).toMatchObject({ code: 0, stderr: '' })
  expect('log' in proxy ? proxy.log : proxy.ports).toHaveLength(1)
})

test.each(KINDS)('%s comes over TLS through SOCKS5, and around it under NO_PROXY', async (kind) => {
  const { app, box, server } = await overTls(kind)
  const proxy = await socksProxy()
  const env = { SSL_CERT_FILE: ca.file, all_proxy: `socks5h://${proxy.address}` }
  await app.ok('install', env)
  expect(proxy.ports.splice(0)).toHaveLength(server.connections)
  box.goCold(app)
  await app.ok('install', { ...env, NO_PROXY: new URL(server.url).host })
  expect(proxy.ports).toEqual([])
})

test.each(KINDS)('%s trusts SSL_CERT_DIR and NODE_EXTRA_CA_CERTS', async (kind) => {
  const { app, box } = await overTls(kind)
  await app.ok('install', { SSL_CERT_DIR: ca.file.replace(/ca\.pem$/, '') })
  box.goCold(app)
  await app.ok('install', { NODE_EXTRA_CA_CERTS: ca.file })
})

test.each(KINDS)('%s says whether issuer, name or date failed, and is not retried', async (kind) => {
  const unknown = await overTls(kind)
  expect(await unknown.app.fails('install', 'TLS_FAILED')).toContain('ZPM_CA_FILE')
  expect(unknown.server.connections).toBe(1)
  const env = { ZPM_CA_FILE: ca.file }
  const misnamed = await overTls(kind, ca.issue({ address: '127.0.0.2' }))
  expect(await misnamed.app.fails('install', 'TLS_FAILED', env)).toContain('host name')
  const expired = await overTls(kind, ca.issue({ expired: true }))
  expect(await expired.app.fails('install', 'TLS_FAILED', env)).toMatch(/clock|dates/)
})

test('a ca_file with no certificate is refused', async () => {
  const { app } = await overTls('an archive')
  await app.fails('install', 'CONFIG_INVALID', { ZPM_CA_FILE: app.path('build.zig') })
})

test.each(['git', SYSTEM_GIT])('%s gives up on a server that stops', async (kind) => {
  const { app, server } = await overTls(kind)
  server.put('*', (_, response) => response.flushHeaders())
  const env = { ZPM_CA_FILE: ca.file, ZPM_IDLE_TIMEOUT: '1', ZPM_RETRIES: '0' }
  expect(await app.fails('install', 'FETCH_FAILED', env)).toContain('ZPM_IDLE_TIMEOUT')
})
