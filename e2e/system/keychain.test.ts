import { expect, test } from 'vitest'
import { serve } from '../support/index.js'
import { call, registryOfAda, TOKEN, withKeyring } from '../support/keyring.js'

async function loggedIn() {
  const { box, daemon } = await withKeyring()
  box.env.ZPM_REGISTRY = await registryOfAda()
  const login = await box.piped(TOKEN, 'login --token-stdin')
  expect(login).toMatchObject({ code: 0, stdout: expect.stringContaining('in the keychain') })
  return { box, daemon }
}

test('a token goes into the keychain and no file, comes back, and is deleted', async () => {
  const { box } = await loggedIn()
  const listed = box.read('home/.config/zpm/credentials.json')
  expect(listed).not.toContain(TOKEN)
  expect((await box.ok('whoami')).stdout).toBe('ada\n')
  expect((await box.ok('logout')).stderr).toBe('')
  box.write({ 'home/.config/zpm/credentials.json': listed })
  expect(await box.fails('whoami', 'UNAUTHORIZED')).toContain('gave no token')
})

test('a locked keyring is named as the cause', async () => {
  const { box } = await loggedIn()
  await call(box, '', 'org.freedesktop.Secret.Service.Lock', 'array:objpath:/org/freedesktop/secrets/collection/login')
  expect(await box.fails('whoami', 'UNAUTHORIZED')).toContain('may be locked')
})

test('a frozen daemon times out, and does not hold up other origins', async () => {
  const { box, daemon } = await loggedIn()
  daemon.kill('SIGSTOP')
  const started = Date.now()
  expect(await box.fails('whoami', 'UNAUTHORIZED', { ZPM_IDLE_TIMEOUT: '1' })).toContain('did not answer within 1 s')
  expect(await box.fails(`whoami ${(await serve()).url}`, 'UNAUTHORIZED')).not.toContain('keychain')
  expect(Date.now() - started).toBeLessThan(20_000)
})
