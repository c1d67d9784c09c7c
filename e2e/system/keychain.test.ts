import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { expect, onTestFinished, test, vi } from 'vitest'
import { outcomeOf, Sandbox, serve, zpmBin } from '../support/index.js'

const TOKEN = 'token-in-the-keychain'

/** A sandbox with a session bus of its own, which starts no service by itself. The bus ends with the test. */
async function desktop() {
  const box = new Sandbox()
  box.env.XDG_RUNTIME_DIR = box.path('run')
  box.env.DBUS_SYSTEM_BUS_ADDRESS = `unix:path=${box.path('none')}`
  fs.mkdirSync(box.path('run'), { mode: 0o700 })
  box.write({
    'bus.conf': `<busconfig><type>session</type><listen>unix:path=${box.path('run/socket')}</listen>
      <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
    </busconfig>`,
  })
  const script = 'echo "$DBUS_SESSION_BUS_ADDRESS"; cat'
  const bus = spawn('dbus-run-session', ['--config-file', box.path('bus.conf'), '--', 'sh', '-c', script], {
    env: box.env,
  })
  onTestFinished(async () => {
    bus.stdin.end()
    await once(bus, 'exit')
  })
  box.env.DBUS_SESSION_BUS_ADDRESS = String((await once(bus.stdout, 'data'))[0]).trim()
  return box
}

async function call(box: Sandbox, path: string, method: string, ...args: string[]) {
  const target = ['--session', '--print-reply', '--dest=org.freedesktop.secrets', `/org/freedesktop/secrets${path}`]
  const { code, stderr } = await outcomeOf(box.spawn('dbus-send', [...target, method, ...args]))
  expect(code, stderr).toBe(0)
}

async function loggedIn() {
  const box = await desktop()
  const daemon = spawn('gnome-keyring-daemon', ['--foreground', '--unlock', '--components=secrets'], { env: box.env })
  onTestFinished(() => void daemon.kill('SIGKILL'))
  daemon.stdin.end('password')
  const property = ['string:org.freedesktop.Secret.Collection', 'string:Locked']
  await vi.waitFor(() => call(box, '/aliases/default', 'org.freedesktop.DBus.Properties.Get', ...property), 30_000)
  const server = await serve()
  server.put('/-/whoami', ({ headers }, response) => {
    response.end(headers.authorization === `Bearer ${TOKEN}` ? '{"username":"ada"}' : '{}')
  })
  box.env.ZPM_REGISTRY = server.url
  const login = spawn(process.execPath, [zpmBin, 'login', '--token-stdin'], { cwd: box.root, env: box.env })
  login.stdin.end(TOKEN)
  expect(await outcomeOf(login)).toMatchObject({ code: 0, stdout: expect.stringContaining('in the keychain') })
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
