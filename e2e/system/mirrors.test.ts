import { expect, onTestFinished, test } from 'vitest'
import {
  application,
  freePort,
  library,
  Sandbox,
  serve,
  startVerdaccio,
  untilListening,
  versionsIn,
} from '../support/index.js'

async function startNginx(box: Sandbox) {
  const port = await freePort()
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${box.path('nginx', name)};`,
  )
  const folder = box.folder('nginx', {
    htpasswd: 'writer:{PLAIN}secret-password\n',
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; events {}
http {
  access_log access.log; ${temporary.join(' ')}
  server {
    listen 127.0.0.1:${port}; root ${box.path('nginx/files')};
    location / {
      dav_methods PUT; create_full_put_path on; client_max_body_size 0;
      limit_except GET { auth_basic zpm; auth_basic_user_file htpasswd; }
    }
  }
}`,
  })
  const nginx = folder.spawn('nginx', ['-p', folder.root, '-c', 'nginx.conf', '-e', 'stderr'], {
    PATH: `${box.env.PATH}:/usr/sbin`,
  })
  onTestFinished(() => void nginx.kill())
  await untilListening(port)
  return `http://127.0.0.1:${port}`
}

test('nginx takes a mirror by PUT, and serves it once the origin is gone', async () => {
  const [box, origin] = [new Sandbox(), await serve()]
  const b = origin.host(library('b', { version: '1.0.0+build' }))
  const a = origin.host(library('a', { dependencies: { b } }))
  const app = box.folder('app', application({ dependencies: { a: { ...a, lazy: true } } }))
  const nginx = await startNginx(box)
  const mirror = `${nginx}/zig`
  await app.ok('install')
  await app.fails(['mirror', mirror], 'UNAUTHORIZED')
  const env = { ZPM_AUTH: `${nginx}=writer:secret-password` }
  expect((await app.json(['mirror', mirror], env)).added).toEqual([a.hash, b.hash])
  expect((await app.json(['mirror', mirror], env)).added).toEqual([])
  await origin.stop()
  box.goCold(app)
  await app.ok('ci --all', { ZPM_MIRROR: mirror, ZPM_MIRROR_ONLY: 'true' })
  expect(app.tree()).toEqual([a.hash, b.hash])
})

test('a second Verdaccio stands in for a private one, with the same manifest and lockfile', async () => {
  const first = await startVerdaccio({ access: '$authenticated' })
  onTestFinished(first.stop)
  const token = await first.addUser('author', 'secret-password')
  const second = await startVerdaccio({ uplink: { url: first.url, token } })
  onTestFinished(second.stop)
  const box = new Sandbox()
  const direct = { ZPM_REGISTRY: first.url, ZPM_AUTH: `${first.url}=${token}` }
  await box.folder('vec', library('vec')).ok('publish', direct)
  const app = box.folder('app', application())
  await app.fails('add vec', 'UNAUTHORIZED', { ZPM_REGISTRY: first.url })
  await app.ok('add vec', direct)
  const before = app.snapshot()
  for (const stage of ['origin up', 'origin down']) {
    if (stage === 'origin down') await first.stop()
    box.goCold(app)
    await app.ok('ci', { ZPM_REGISTRY: second.url })
    expect([versionsIn(app), app.snapshot()]).toEqual([['vec-1.0.0'], before])
  }
})
