import type net from 'node:net'
import { expect, test } from 'vitest'
import { application, hashOf, library, Sandbox, serve, tarGz } from './support/index.js'
import { httpProxy, scriptedProxy, socksProxy } from './support/proxies.js'

const FILES = library('dep')
const projectOn = (url: string) =>
  new Sandbox().folder('app', application({ dependencies: { dep: { url, hash: hashOf(FILES) } } }))

const silence = () => {}
const hangUp = (client: net.Socket) => client.end()
const socksReply = (code: number) => Buffer.from([5, code, 0, 1, 0, 0, 0, 0, 0, 0])
const NO_LOGIN = Buffer.from([5, 0])

test.each([
  ['http', 'wants a valid user name and password', ['HTTP/1.1 407 Login\r\n\r\n'], 1],
  ['http', 'did not connect to HOST: HTTP 403', ['HTTP/1.1 403 No\r\nContent-Length: 2\r\n\r\nno'], 1],
  ['http', 'did not connect to HOST: HTTP 503', ['HTTP/1.1 503 Busy\r\n\r\n'], 2],
  ['http', 'did not connect to HOST: its reply is not HTTP', ['SSH-2.0\r\n\r\n'], 1],
  ['http', '(all_proxy): it closed the connection', [hangUp], 2],
  ['http', '(all_proxy): Nothing came for 1 s while connecting to HOST', [silence], 2],
  ['socks5', 'wants a valid user name and password', [Buffer.from([5, 0xff])], 1],
  ['socks5', 'did not connect to HOST: its rules forbid it', [NO_LOGIN, socksReply(2)], 1],
  ['socks5', 'did not connect to HOST: the connection was refused', [NO_LOGIN, socksReply(5)], 2],
  ['socks5', 'did not connect to HOST: SOCKS5 error 7', [NO_LOGIN, socksReply(7)], 1],
  ['socks5', 'did not connect to HOST: its reply is not SOCKS5', ['HTTP/1.1 400 Bad\r\n\r\n'], 1],
  ['socks5', '(all_proxy): it closed the connection', [hangUp], 2],
  ['socks5', '(all_proxy): Nothing came for 1 s while connecting to HOST', [silence], 2],
])('a failing %s proxy is reported as "%s"', async (scheme, words, replies, tries) => {
  const [origin, proxy] = [await serve(undefined, 'https'), await scriptedProxy(replies)]
  const env = { all_proxy: `${scheme}://${proxy.address}`, ZPM_RETRIES: '1', ZPM_IDLE_TIMEOUT: '1' }
  const stderr = await projectOn(`${origin.url}/dep.tgz`).fails('install', 'PROXY_FAILED', env)
  expect(stderr).toContain(words.replace('HOST', new URL(origin.url).host))
  expect(proxy.clients).toHaveLength(tries)
  expect(origin.connections).toBe(0)
})

test.each([
  ['TLS_FAILED', 'The TLS handshake with', 'not TLS at all'],
  ['FETCH_FAILED', 'Nothing came for 1 s while connecting to', silence],
])('any 2xx opens a tunnel, and a failed handshake in it is %s', async (code, words, reply) => {
  const [origin, proxy] = [await serve(undefined, 'https'), await scriptedProxy(['HTTP/1.1 204 OK\r\n\r\n', reply])]
  const env = { https_proxy: proxy.address, ZPM_RETRIES: '0', ZPM_IDLE_TIMEOUT: '1' }
  expect(await projectOn(`${origin.url}/dep.tgz`).fails('install', code, env)).toContain(words)
})

test('a SOCKS password that the protocol cannot carry is refused', async () => {
  const [origin, proxy] = [await serve(), await socksProxy('me:right')]
  const env = { all_proxy: `socks5://me:${'x'.repeat(256)}@${proxy.address}` }
  expect(await projectOn(`${origin.url}/dep.tgz`).fails('install', 'PROXY_FAILED', env)).toContain('over 255 bytes')
})

test('an install loads a proxy library only to open a tunnel', async () => {
  const origin = await serve()
  const url = origin.put('/dep.tgz', tarGz(FILES))
  const loadedWith = async (env: Record<string, string>) => {
    const app = projectOn(url).write({
      'list.cjs': "process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')))",
    })
    const { stderr } = await app.ok('install', { ...env, NODE_OPTIONS: `--require "${app.path('list.cjs')}"` })
    return stderr.match(/lib-(undici|socks)\.cjs/g) ?? []
  }
  expect(await loadedWith({})).toEqual([])
  expect(await loadedWith({ http_proxy: (await httpProxy()).address })).toEqual([])
  expect(await loadedWith({ all_proxy: `socks5://${(await socksProxy()).address}` })).toEqual(['lib-socks.cjs'])
})
