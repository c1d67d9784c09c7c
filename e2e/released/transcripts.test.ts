import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { application, legacyHashOf, library, manifest, tarGz, zip } from '../support/index.js'
import { HOST, serveAccount, serveJson, serveZigIndex, TOKEN } from './hosts.js'
import { transcript } from './transcript.js'

/** A compiler that says what it was asked, and fails with 3 for the step `broken`. */
const echoingZig = (version: string) => `#!/bin/sh
[ "$1" = version ] && echo ${version} && exit
echo "zig $*"
[ "$2" != broken ] || exit 3
`
/** A column that holds a path is as wide as that path, which differs between machines. */
const PADDING = /(?<=\S)(?<!std(?:out|err):) {2,}/g

transcript('add', async (session) => {
  const { box } = session
  box.release('vec', '1.0.0')
  box.folder('github.com/acme/clock').commit(library('clock'), 'v1.0.0')
  box.folder('local', library('local'))
  await session.run('add vec github:acme/clock ../local')
  await session.run(`add ${session.host('extra', '0.3.0').url} --as spare --lazy`)
  await session.run('tree --modules')
  await session.run('remove clock local')
})

transcript('install', async (session) => {
  const { app, box } = session
  const vec = session.host('vec', '1.0.0')
  const geo = session.host('geo', '2.0.0', { dependencies: { vec } })
  app.write(application({ dependencies: { geo, extra: { ...session.host('extra', '0.3.0'), lazy: true } } }))
  await session.run('ci')
  await session.run('install')
  await session.run('install')
  box.goCold(app)
  await session.run('ci --offline')
  await session.run('ci --all')
  await session.run('verify')
  app.remove(`zig-pkg/${vec.hash}/src/root.zig`)
  await session.run('verify')
  await session.run('ci')
  await session.run('mirror vendor')
})

transcript('update', async (session) => {
  const { app, box } = session
  box.release('vec', '1.0.0')
  const clock = box.folder('github.com/acme/clock')
  clock.commit(library('clock'), 'v1.0.0')
  await app.ok('add vec github:acme/clock')
  await session.run('outdated')
  box.release('vec', '1.1.0')
  box.release('vec', '2.0.0')
  clock.commit(library('clock', { version: '1.2.0' }), 'v1.2.0')
  await session.run('outdated')
  await session.run('update')
  await session.run('update vec')
  await session.run('update vec --latest')
})

transcript('dedupe', async (session) => {
  const geo = session.host('geo', '2.0.0', { dependencies: { vec: session.host('vec', '1.0.0') } })
  session.app.write(application({ dependencies: { geo, vec: session.host('vec', '1.1.0') } }))
  await session.run('install')
  await session.run('why vec')
  await session.run('dedupe')
  await session.run('tree')
  await session.run('dedupe')
})

transcript('publish', async (session) => {
  const { box } = session
  const vec = box.folder('vec', library('vec', { fields: '.zpm = .{ .description = "Vectors" }' }))
  await session.run('imports freeze', vec)
  await session.run('pack -o ../vec.tar.gz', vec)
  await session.run('publish --dry-run --scope acme', vec)
  await session.run('publish', vec)
  await session.run('publish', vec)
  await session.run('search vec')
  await session.run('info vec')
  await session.run('yank vec@1.0.0')
  await session.run('yank 1.0.0 --undo', vec)
})

transcript('imports', async (session) => {
  const { app, box } = session
  const names = (...list: string[]) => list.map((name) => `pub const ${name} = 1;\n`).join('')
  box.release('foo', '1.0.0', { source: names('shared', 'first') })
  box.release('bar', '1.0.0', { source: names('second') })
  await app.write({ 'src/main.zig': 'pub const a = shared;\n' }).ok('add foo bar')
  await session.run('imports add foo bar')
  app.write({ 'src/more.zig': 'pub const b = second;\n' })
  await session.run('imports check')
  await session.run('imports fix')
  await session.run('imports check')
  box.release('bar', '1.1.0', { source: names('second', 'shared') })
  await app.ok('update')
  await session.run('imports upgrade')
  await session.run('imports upgrade --allow-rebind')
  await session.run('imports list')
  await session.run('imports remove foo')
})

transcript('inspect', async (session) => {
  const { box } = session
  box.folder('lib', library('lib', { dependencies: { vec: session.host('vec', '1.0.0') } }))
  await session.run('hash ../lib')
  await session.run(`hash ${HOST}/vec-1.0.0.tar.gz --legacy`)
  await session.run('info ../lib')
  await session.run('zon ../lib/build.zig.zon')
})

transcript('config', async (session) => {
  session.mask(PADDING, '  ')
  await session.run('config set scopes.@acme https://registry.example')
  await session.run('config set mirrors ./vendor --project')
  await session.run('config get scopes.@acme')
  await session.run('config list')
  await session.run('config unset scopes.@acme')
  await session.run('config path')
  await session.run('config set retries many')
})

transcript('cache', async (session) => {
  const { app, box } = session
  session.mask(PADDING, '  ')
  // The run's shared Zig cache grows while other tests build.
  box.env.ZIG_GLOBAL_CACHE_DIR = box.folder('zig-cache', { 'o/output': 'compiled' }).root
  box.write({ 'geo.tar.gz': tarGz(library('geo')) })
  await app.write(application({ dependencies: { vec: session.host('vec', '1.0.0') } })).ok('install')
  await app.ok('remove vec')
  await session.run('cache dir')
  await session.run('cache info')
  await session.run('cache prune --dry-run')
  await session.run('cache prune')
  await session.run('cache add ../geo.tar.gz')
})

transcript('login', async (session) => {
  const { app, box, server } = session
  serveAccount(server)
  box.env.ZPM_REGISTRY = server.url
  await session.run('login --username ada --password-stdin --file', app, 'made-up-password\n')
  await session.run('whoami')
  await session.run('logout')
  await session.run('whoami')
  await session.run('login --token-stdin --file', app, TOKEN)
})

transcript('toolchain', async (session) => {
  const { box, server } = session
  session.mask(/\/[^\s"]*\/@zigc\/[^\s"]*/g, '[EMBEDDED]')
  session.mask(/(x86_64|aarch64)-(linux|macos)/g, '[PLATFORM]')
  session.mask(/ziglang-0\.15\.2-\S+\.whl/g, '[WHEEL]')
  session.mask(PADDING, '  ')
  const wheel = zip(
    { 'ziglang/zig': echoingZig('0.15.2'), 'ziglang/lib/std/std.zig': '', 'ziglang.dist-info/WHEEL': '' },
    '',
  )
  const arch = process.arch === 'arm64' ? 'aarch64' : 'x86_64'
  const tag = process.platform === 'darwin' ? `macosx_12_0_${arch}` : `manylinux_2_17_${arch}.musllinux_1_1_${arch}`
  const filename = `ziglang-0.15.2-py3-none-${tag}.whl`
  const hashes = { sha256: createHash('sha256').update(wheel).digest('hex') }
  serveJson(server, '/simple/ziglang/', { files: [{ filename, url: server.put(`/${filename}`, wheel), hashes }] })
  Object.assign(box.env, { ZPM_ZIG_INDEX: serveZigIndex(server, '0.16.0'), PIP_INDEX_URL: `${server.url}/simple` })
  await session.run('toolchain which')
  await session.run('toolchain pin 0.16.0 --source ziglang')
  await session.run('toolchain install 0.15.2 --source pypi')
  await session.run('toolchain list')
  await session.run('toolchain install 0.14.1 --offline')
})

transcript('init', async (session) => {
  await session.run('init hello', session.box)
  await session.run('init hello', session.box)
})

transcript('migrate', async (session) => {
  const vec = { url: session.host('vec', '1.0.0').url, hash: legacyHashOf(library('vec')) }
  session.app.write(application({ dependencies: { vec } }))
  await session.run('migrate')
  await session.run('migrate')
})

transcript(
  'build',
  async (session) => {
    const { app, box } = session
    box.env.ZPM_ZIG = box.write({ zig: echoingZig('0.16.0') }).path('zig')
    fs.chmodSync(box.path('zig'), 0o755)
    app.write(application({ dependencies: { vec: session.host('vec', '1.0.0') } }))
    await session.run('build')
    await session.run('build --locked --offline --all --no-auto-import --link-mode auto -Doptimize=ReleaseSafe')
    await session.run('run -- --locked input.txt')
    await session.run('test --summary all')
    await session.run('zig fmt src')
    await session.run('build broken')
  },
  { json: false },
)

transcript('wrong-calls', async (session) => {
  await session.run('instal')
  await session.run('install --frozen-solid')
  await session.run('add')
  await session.run('add vec@^^')
  await session.run('remove vec')
  await session.run('install', session.box)
})

transcript('wrong-packages', async (session) => {
  const { app, box, server } = session
  box.release('vec', '1.0.0')
  server.put('/page.tar.gz', '<!DOCTYPE html><html></html>')
  server.put('/private.tar.gz', (_, response) => response.writeHead(401).end())
  await session.run('add vex')
  await session.run('add vec@^2')
  await session.run(`add ${HOST}/gone.tar.gz`)
  await session.run(`add ${HOST}/private.tar.gz`)
  await session.run(`add ${HOST}/page.tar.gz`)
  const vec = { url: session.host('vec', '1.1.0').url, hash: session.host('vec', '1.2.0').hash }
  app.write(application({ dependencies: { vec } }))
  await session.run('install')
})

transcript('conflict', async (session) => {
  const { app, box } = session
  box.release('vec', '1.0.0')
  box.release('vec', '1.1.0')
  box.release('geo', '2.0.0', { dependencies: { vec: { ...session.host('vec', '1.1.0'), zpm: 'vec@^1.1.0' } } })
  await app.ok('add vec@~1.0.0')
  await session.run('add geo@2.0.0')
})

transcript('wrong-files', async (session) => {
  const { app } = session
  await session.run('install', app.write({ 'zpm.lock': '.{ .format = 99 }\n' }))
  app.remove('zpm.lock')
  await session.run('install', app.write({ 'build.zig.zon': '.{\n    .name = .app\n    .version = "1.0.0",\n}\n' }))
  await session.run('install', app.write({ 'build.zig.zon': manifest('app', { version: 'one' }) }))
  await session.run('pack', session.box.folder('vec', library('vec', { paths: ['build.zig', 'build.zig.zon'] })))
})
