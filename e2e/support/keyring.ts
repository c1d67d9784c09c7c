import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { expect, onTestFinished, vi } from 'vitest'
import { outcomeOf, Sandbox } from './sandbox.js'
import { serve } from './server.js'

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

export async function call(box: Sandbox, path: string, method: string, ...args: string[]) {
  const target = ['--session', '--print-reply', '--dest=org.freedesktop.secrets', `/org/freedesktop/secrets${path}`]
  const { code, stderr } = await outcomeOf(box.spawn('dbus-send', [...target, method, ...args]))
  expect(code, stderr).toBe(0)
}

/** A desktop with an unlocked GNOME keyring. */
export async function withKeyring() {
  const box = await desktop()
  const daemon = spawn('gnome-keyring-daemon', ['--foreground', '--unlock', '--components=secrets'], { env: box.env })
  onTestFinished(() => void daemon.kill('SIGKILL'))
  daemon.stdin.end('password')
  const property = ['string:org.freedesktop.Secret.Collection', 'string:Locked']
  await vi.waitFor(() => call(box, '/aliases/default', 'org.freedesktop.DBus.Properties.Get', ...property), 30_000)
  return { box, daemon }
}

export const TOKEN = 'token-in-the-keychain'

/** The address of a registry that knows the bearer of that token as ada. */
export async function registryOfAda() {
  const server = await serve()
  server.put('/-/whoami', ({ headers }, response) => {
    response.end(headers.authorization === `Bearer ${TOKEN}` ? '{"username":"ada"}' : '{}')
  })
  return server.url
}
