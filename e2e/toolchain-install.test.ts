import fs from 'node:fs'
import { expect, test } from 'vitest'
import { ARCH, compiler, listWheels, OS, sha256, wheel } from './support/compilers.js'
import { application, Sandbox, serve, tarGz } from './support/index.js'
import { minisig, PUBLIC_KEY } from './support/minisign.js'
import { basic, httpProxy } from './support/proxies.js'

const PLATFORM = `${ARCH}-${OS}`
const NIGHTLY = '0.18.0-dev.12+abc123def'

const nameOf = (version: string): string => `zig-${PLATFORM}-${version}.tar.xz`

/** A machine, and one loopback server that plays the origin, a community mirror and the Python index. */
async function world() {
  const server = await serve()
  const box = new Sandbox({
    ZPM_ZIG_INDEX: `${server.url}/download/index.json`,
    ZPM_ZIG_PUBLIC_KEY: PUBLIC_KEY,
    PIP_INDEX_URL: `${server.url}/simple`,
    ZPM_RETRIES: '0',
  })
  const index: Record<string, Record<string, unknown>> = {}
  server.put('/download/index.json', (_, response) => response.end(JSON.stringify(index)))
  const host = (folder: string, name: string, archive: Buffer): string => {
    server.put(`${folder}/${name}.minisig`, minisig(archive, name))
    return server.put(`${folder}/${name}`, archive)
  }
  const release = (version: string, { name = nameOf(version), platform = PLATFORM, prints = version } = {}): Buffer => {
    const archive = tarGz(compiler(prints), 'zig')
    const key = version === NIGHTLY ? 'master' : version
    const entry = { tarball: host('/files', name, archive), shasum: sha256(archive), size: `${archive.length}` }
    index[key] = { ...index[key], version, [platform]: entry }
    return archive
  }
  const listWheel = (one: ReturnType<typeof wheel>): void => listWheels(server, [one])
  const community = (): string => server.put('/download/community-mirrors.txt', `${server.url}/community\n`)
  const onDisk = (folder = ''): string[] =>
    fs.readdirSync(box.path('cache/toolchains', PLATFORM, folder)).filter((name) => !name.startsWith('.'))
  return { server, box, index, host, release, listWheel, community, onDisk }
}

test('takes file names from the index, in either style, and resolves short versions', async () => {
  const { box, release, onDisk } = await world()
  release('0.14.0', { name: `zig-${OS}-${ARCH}-0.14.0.tar.xz` })
  release('0.15.2')
  release('0.15.10')
  release(NIGHTLY)
  await Promise.all(['0.14', 'latest', 'master'].map((wanted) => box.ok(`toolchain install ${wanted}`)))
  expect(onDisk().sort()).toEqual(['0.14.0', '0.15.10', NIGHTLY])
  await box.fails('toolchain install ../0.15.2', 'USAGE')
})

test('uninstall removes one compiler, and does not guess which', async () => {
  const { box, release, onDisk } = await world()
  for (const version of ['0.15.1', '0.15.2']) release(version)
  await Promise.all(['0.15.1', '0.15.2'].map((version) => box.ok(`toolchain install ${version}`)))
  expect(await box.fails('toolchain uninstall 0.15', 'NOT_FOUND')).toContain('0.15.1, 0.15.2')
  await box.ok('toolchain uninstall 0.15.1')
  expect(onDisk()).toEqual(['0.15.2'])
})

test('downloads once for parallel installs, through a proxy, and sweeps what a dead one left', async () => {
  const { server, box, release, onDisk } = await world()
  release('0.15.2')
  box.write({ [`cache/toolchains/${PLATFORM}/.staging/0.15.2/99999999-dead/archive`]: 'half' })
  const proxy = await httpProxy()
  await Promise.all([1, 2, 3].map(() => box.ok('toolchain install 0.15.2', { ZPM_PROXY: `http://${proxy.address}` })))
  expect(server.paths.filter((path) => path.endsWith('.tar.xz'))).toHaveLength(1)
  expect(proxy.log).not.toEqual([])
  expect(onDisk('.staging/0.15.2')).toEqual([])
})

test('passes over a community mirror with wrong bytes', async () => {
  const { server, box, release, community } = await world()
  community()
  server.put(`/community/${nameOf('0.15.2')}.minisig`, minisig(release('0.15.2'), nameOf('0.15.2')))
  server.put(`/community/${nameOf('0.15.2')}`, tarGz(compiler('0.15.2', 'altered')))
  expect((await box.ok('toolchain install 0.15.2')).stderr).toContain('does not match the archive')
  expect(server.paths).toContain(`/community/${nameOf('0.15.2')}?source=zpm`)
})

test('with ziglang.org down, a cold machine takes a signed archive from a mirror that zpm ships with', async () => {
  const { server, box, onDisk } = await world()
  const [name, archive] = [nameOf('0.15.2'), tarGz(compiler('0.15.2'), 'zig')]
  let signed = Buffer.from('other')
  server.put('*', ({ url = '' }, response) => {
    if (url.startsWith('/ziglang.org/') || !url.includes(name)) response.writeHead(503).end()
    else response.end(url.includes('.minisig') ? minisig(signed, name) : archive)
  })
  // The rewrite brings every host to the loopback server.
  const env = { ZPM_ZIG_INDEX: '', ZPM_REWRITES: `https://=${server.url}/` }
  expect(await box.fails('toolchain install 0.15', 'COMPILER_UNAVAILABLE', env)).toContain('knows of is 0.15.2')
  await box.fails('toolchain install 0.15.2', 'SIGNATURE_INVALID', env)
  signed = Buffer.from(archive)
  await box.ok('toolchain install 0.15.2', env)
  expect(onDisk()).toEqual(['0.15.2'])
})

test('finds a pinned nightly on a mirror after the origin has dropped it', async () => {
  const { server, box, index, host, release, community } = await world()
  const archive = release(NIGHTLY)
  const app = box.folder('app', application())
  await app.ok('toolchain pin master')
  expect(app.read('zpm.lock')).toContain(sha256(archive))
  delete index.master
  server.routes.delete(`/files/${nameOf(NIGHTLY)}`)
  community()
  host('/community', nameOf(NIGHTLY), tarGz(compiler(NIGHTLY, 'rebuilt')))
  await app.fails('toolchain install', 'HASH_MISMATCH')
  host('/community', nameOf(NIGHTLY), archive)
  expect((await app.ok('zig hello')).stdout).toBe('genuine\n')

  box.goCold()
  const other = box.folder('other', application())
  await other.ok(`toolchain pin ${NIGHTLY}`)
  expect(other.read('zpm.lock')).toContain(sha256(archive))
  other.edit('zpm.lock', sha256(archive), '0'.repeat(64))
  expect(await other.fails('toolchain install', 'HASH_MISMATCH')).toContain('The installed Zig')
})

const NAME = nameOf('0.15.2')
test.each<[string, (archive: Buffer) => string]>([
  ['was made by key', (archive) => minisig(archive, NAME, Buffer.from('87654321'))],
  ['does not match the archive', () => minisig(Buffer.from('other'), NAME)],
  ['does not match its trusted comment', (archive) => minisig(archive, NAME).replace('timestamp:1', 'timestamp:2')],
  [`is for ${nameOf('0.15.1')}`, (archive) => minisig(archive, nameOf('0.15.1'))],
  ['is not a minisign signature', () => '<html>'],
])('refuses a signature that %s', async (problem, make) => {
  const { server, box, release, onDisk } = await world()
  server.put(`/files/${NAME}.minisig`, make(release('0.15.2')))
  expect(await box.fails('toolchain install 0.15.2', 'SIGNATURE_INVALID')).toContain(problem)
  expect(onDisk()).toEqual([])
})

test('refuses a compiler of another version, and lists each place that it tried', async () => {
  const { server, box, release, onDisk } = await world()
  release('0.15.2', { prints: '0.15.1' })
  expect(await box.fails('toolchain install 0.15.2', 'COMPILER_UNAVAILABLE')).toContain('holds Zig 0.15.1')
  const said = await box.fails('toolchain install 0.13.0', 'COMPILER_UNAVAILABLE', { ZPM_MIRROR: box.path('empty') })
  for (const place of [box.path('empty/zig'), 'index.json: Lists no Zig', 'ziglang/: HTTP 404'])
    expect(said).toContain(place)
  server.requests.length = 0
  await box.fails('toolchain install 0.15.2 --offline', 'COMPILER_UNAVAILABLE')
  expect([...server.paths, ...onDisk()]).toEqual([])
})

test("takes the newest repack from the HTML index in pip's configuration, with its credentials", async () => {
  const { server, box } = await world()
  const links = ['', '.post1', '.post2'].map((suffix) => {
    const { name, bytes, digest } = wheel('0.15.2', suffix, `repack${suffix}`)
    server.put(`/wheels/${name}`, bytes)
    const yanked = suffix === '.post2' ? 'data-yanked=""' : ''
    return `<a data-requires-python=">=3" href="../../wheels/${name}#sha256=${digest}" ${yanked}>${name}</a>`
  })
  server.put('/private/ziglang/', links.join('\n'))
  const address = server.url.replace('//', '//me:secret-word@')
  box.write({ 'home/.config/pip/pip.conf': `[global]\nindex-url = ${address}/private\n` })
  const { path } = await box.json('toolchain install 0.15 --source pypi', { PIP_INDEX_URL: undefined })
  expect(fs.readFileSync(path, 'utf8')).toContain('repack.post1')
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(
    Array(server.paths.length).fill(basic('me:secret-word')),
  )
})

test('refuses a wheel with a wrong digest', async () => {
  const { box, listWheel, onDisk } = await world()
  listWheel({ ...wheel('0.15.2'), digest: '0'.repeat(64) })
  expect(await box.fails('toolchain install 0.15.2', 'HASH_MISMATCH')).toContain('but the index has')
  expect(onDisk()).toEqual([])
})

test.each(['ziglang', 'pypi'])('a zpm mirror carries a compiler from %s under mirror_only', async (source) => {
  const { server, box, release, listWheel } = await world()
  release('0.15.2')
  release('0.15.2', { platform: 'x86_64-windows', name: 'zig-x86_64-windows-0.15.2.zip' })
  listWheel(wheel('0.15.2'))
  const app = box.folder('app', application())
  await app.ok('toolchain pin 0.15.2')
  const signed = source === 'ziglang'
  const platforms = signed ? ['--platform', PLATFORM, '--platform', 'x86_64-windows'] : []
  const fill = () => app.json(['mirror', box.path('mirror'), '--toolchain', ...platforms], { ZPM_ZIG_SOURCE: source })
  const { added } = await fill()
  expect(added).toHaveLength(signed ? 2 : 1)
  server.requests.length = 0
  expect(await fill()).toMatchObject({ added: [], present: added })

  const sealed = { ZPM_MIRROR: box.path('mirror'), ZPM_MIRROR_ONLY: '1' }
  expect((await app.ok('zig hello', sealed)).stdout).toBe('genuine\n')
  // With no lockfile, only a signature can vouch for what a mirror holds.
  box.goCold()
  expect((await box.zpm('toolchain install 0.15.2', sealed)).code).toBe(signed ? 0 : 1)
  expect(server.paths).toEqual([])
})
