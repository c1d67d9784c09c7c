import { spawn } from 'node:child_process'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { repositoryRoot, Sandbox } from './sandbox.js'
import { listen } from './server.js'

export async function freePort() {
  const probe = net.createServer()
  const port = await listen(probe)
  await new Promise((resolve) => probe.close(resolve))
  return port
}

export async function untilListening(port: number) {
  for (let attempt = 0; attempt < 600; attempt++) {
    const open = await new Promise((resolve) => {
      const socket = net.connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false))
    })
    if (open) return
    await sleep(100)
  }
  throw new Error(`Nothing listens on port ${port}`)
}

/** A real Verdaccio on loopback. It has no uplink unless one is given. */
export async function startVerdaccio({
  access = '$all',
  uplink,
}: {
  access?: string
  uplink?: { url: string; token: string }
} = {}) {
  const box = new Sandbox()
  const port = await freePort()
  const rules = { access, publish: access, unpublish: access, ...(uplink && { proxy: 'origin' }) }
  const config = {
    storage: './storage',
    auth: { htpasswd: { file: './htpasswd' } },
    uplinks: uplink ? { origin: { url: uplink.url, auth: { type: 'bearer', token: uplink.token } } } : {},
    packages: { '**': rules },
    web: { enable: false },
    middlewares: { audit: { enabled: false } },
    log: { type: 'stdout', level: 'fatal' },
  }
  box.write({ 'config.yaml': JSON.stringify(config) })
  const args = [
    `${repositoryRoot}/node_modules/verdaccio/bin/verdaccio`,
    '-c',
    box.path('config.yaml'),
    '-l',
    `127.0.0.1:${port}`,
  ]
  const child = spawn(process.execPath, args, { env: box.env, stdio: 'ignore' })
  const exited = new Promise((resolve) => child.on('exit', resolve))
  await untilListening(port)
  const url = `http://127.0.0.1:${port}`
  return {
    url,
    async addUser(name: string, password: string): Promise<string> {
      const request = {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ name, password }),
      }
      return (await (await fetch(`${url}/-/user/org.couchdb.user:${name}`, request)).json()).token
    },
    async stop() {
      child.kill('SIGKILL')
      await exited
    },
  }
}
