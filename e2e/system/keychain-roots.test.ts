import fs from 'node:fs'
import https from 'node:https'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SILENT_REPORTER } from '../../src/core/index.js'
import { Trust } from '../../src/network/certificates.js'
import type { Network } from '../../src/network/index.js'
import { Pools } from '../../src/network/pools.js'
import { privateCa } from '../support/certificates.js'
import { Sandbox, serve } from '../support/index.js'
import { httpProxy, socksProxy } from '../support/proxies.js'

/** A TLS server with a private CA, and a client whose stand-in for macOS's keychain may hold that CA. */
async function scene({ isInKeychain = true, isNamed = false, address = '127.0.0.1', proxy = '' }) {
  const ca = privateCa(new Sandbox())
  const server = await serve(https.createServer(ca.issue({ address })), 'https')
  const url = new URL(server.put('/file', 'text'))
  const keychain = vi.fn(() => (isInKeychain ? [fs.readFileSync(ca.file, 'utf8')] : []))
  const network = {
    settings: { idle_timeout: 30, connections_per_host: 4, ca_file: isNamed ? ca.file : undefined },
    env: { https_proxy: proxy },
    signal: new AbortController().signal,
    reporter: SILENT_REPORTER,
  } as unknown as Network
  const pools = new Pools(network, new Trust(network, async () => keychain))
  onTestFinished(() => pools.close())
  const get = () => pools.send({ url, method: 'GET', headers: {}, body: undefined }, ({ body }) => body.text())
  return { get, keychain }
}

const ROUTES: Record<string, () => Promise<string>> = {
  directly: async () => '',
  'through an HTTP proxy': async () => `http://${(await httpProxy()).address}`,
  'through SOCKS': async () => `socks5://${(await socksProxy()).address}`,
}

test.for(Object.keys(ROUTES))('an unknown issuer that is met %s has the keychain read, once', async (route) => {
  const { get, keychain } = await scene({ proxy: await ROUTES[route]() })
  expect([...(await Promise.all([get(), get()])), await get()]).toEqual(['text', 'text', 'text'])
  expect(keychain).toHaveBeenCalledTimes(1)
})

test('the keychain is not read for a known issuer', async () => {
  const { get, keychain } = await scene({ isNamed: true })
  expect(await get()).toBe('text')
  expect(keychain).not.toHaveBeenCalled()
})

test('the keychain is not read for a wrong name', async () => {
  const { get, keychain } = await scene({ isNamed: true, address: '127.0.0.2' })
  await expect(get()).rejects.toThrow('is for another name')
  expect(keychain).not.toHaveBeenCalled()
})

test('an issuer that the keychain lacks too is refused', async () => {
  const { get } = await scene({ isInKeychain: false })
  await expect(get()).rejects.toThrow('has an issuer that is not trusted')
})
