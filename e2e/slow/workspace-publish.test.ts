import { execFileSync } from 'node:child_process'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { giteaModel } from '../support/hosted-registries.js'
import {
  application,
  type Entry,
  type Folder,
  inside,
  library,
  manifest,
  type PackageOptions,
  printing,
  program,
  Sandbox,
  serve,
  startVerdaccio,
  versionsIn,
} from '../support/index.js'

let verdaccio: Awaited<ReturnType<typeof startVerdaccio>>
beforeAll(async () => {
  verdaccio = await startVerdaccio()
})
afterAll(() => verdaccio.stop())

const sibling = (name: string, range = '^1'): Entry => ({ path: `../${name}`, zpm: `${name}@${range}` })
const needing = (dependencies: Record<string, Entry>, options: PackageOptions = {}) => ({ dependencies, ...options })
const PRIVATE = { fields: '.zpm = .{ .publish = false }' }

/** `api` needs `core`, so the order of their folders is the wrong one. */
function repository(rootFields = '', registry?: string) {
  const box = new Sandbox()
  box.env.ZPM_REGISTRY = registry ?? box.path('registry')
  const fields = `.zpm = .{ .workspace = .{ "libs/*" }, ${rootFields} }`
  const root = box.folder('repo', { 'build.zig.zon': manifest('repo', { fields }) })
  const member = (name: string, options?: PackageOptions) => inside(root, `libs/${name}`).write(library(name, options))
  const api = member('api', needing({ core: sibling('core') }, { source: 'pub const core = @import("core");\n' }))
  return { box, root, api, core: member('core'), member }
}

const namesIn = (members: { name: string }[]) => members.map(({ name }) => name)
const fileIn = (archive: string, file = 'build.zig.zon') =>
  execFileSync('tar', ['-xzOf', archive, `package/${file}`], { encoding: 'utf8' })
const released = (box: Folder, name: string, file?: string) =>
  fileIn(box.path('registry', name, '1.0.0/package.tar.gz'), file)

describe.each(['Verdaccio', 'a folder'])('%s', (kind) => {
  const scoped = (scope: string) => repository(`.scope = "${scope}"`, kind === 'Verdaccio' ? verdaccio.url : undefined)

  test('gets the members in dependency order, and stock Zig builds a consumer', async () => {
    const { box, root, api } = scoped('stock')
    const before = api.snapshot()
    expect(namesIn((await root.json('publish --workspace')).published)).toEqual(['@stock/core', '@stock/api'])
    expect(api.snapshot()).toEqual(before)
    root.remove('libs')
    const app = box.folder('app', application({ source: printing('@import("api").core.version') }))
    await app.ok('add @stock/api')
    expect(versionsIn(app)).toEqual(['api-1.0.0', 'core-1.0.0'])
    app.remove('zig-pkg')
    expect((await app.zig('build run')).stderr).toBe('1.0.0\n')
  })

  test('a dry run uploads nothing and foretells the hashes, and a second run skips all', async () => {
    const { box, root } = scoped('dry')
    const foretold = await root.json('publish --workspace --dry-run')
    await box.fails('info @dry/core', 'NOT_FOUND')
    expect(await root.json('publish --workspace')).toEqual(foretold)
    const again = await root.ok('publish --workspace')
    expect(again.stdout).toContain('Skipped @dry/api 1.0.0 (libs/api): it is already published')
    expect(again.stdout + again.stderr).not.toMatch(/Published|warning/)
  })
})

describe('what the registry holds', () => {
  test('is what a dependent gets when the folder has changed, with a warning', async () => {
    const { box, root, core } = repository()
    const { hash } = await core.json('publish')
    core.write({ 'src/root.zig': 'pub const version = "edited";\n' })
    const { stdout, stderr } = await root.ok('publish --workspace --json')
    expect(stderr).toContain('core has changed since 1.0.0 was published')
    expect(JSON.parse(stdout).skipped[1]).toMatchObject({ path: 'libs/core', exists: true, changed: true })
    expect(released(box, 'api')).toContain(`.hash = "${hash}"`)
  })

  test("a sibling's new version is no change to its dependent, but a new range is", async () => {
    const { root, api, core } = repository()
    await root.ok('publish --workspace')
    core.edit('build.zig.zon', '1.0.0', '1.1.0')
    const result = await root.json('publish --workspace')
    expect(result).toMatchObject({ published: [{ version: '1.1.0' }], skipped: [{}, { name: 'api', changed: false }] })
    api.edit('build.zig.zon', '@^1', '@^1.1')
    expect((await root.ok('publish --workspace')).stderr).toContain('api has changed')
  })

  test('is refused as a dependency if it is yanked', async () => {
    const { root, core } = repository('.scope = "acme"')
    await core.ok('publish')
    await core.ok('yank 1.0.0')
    expect(await root.fails('publish --workspace', 'VERSION_NOT_FOUND')).toContain('@acme/core 1.0.0 is yanked')
  })

  test('is refused if it is another package of that name', async () => {
    const { box, root } = repository()
    await box.folder('stranger', library('core', { id: 2 })).ok('publish')
    await root.fails('publish --workspace', 'FINGERPRINT_MISMATCH')
    expect(box.has('registry/api')).toBe(false)
  })
})

describe('before the first upload', () => {
  test.each<[string, string, Entry, string]>([
    ['a range that misses', 'VERSION_CONFLICT', sibling('core', '^2'), 'Write .zpm = "core@^1.0.0"'],
    ['a spec of another package', 'DEPENDENCY_INVALID', { path: '../core', zpm: 'vec@^1' }, 'names vec, but'],
    ['a spec of another scope', 'DEPENDENCY_INVALID', { path: '../core', zpm: '@x/core@^1' }, 'published as core'],
    ['a missing folder', 'DEPENDENCY_INVALID', sibling('gone'), 'which has no build.zig.zon'],
    ['a library with a plain path', 'PACKAGE_INCOMPLETE', { path: '../core' }, '.zpm = "core@^1.0.0" beside its .path'],
  ])('refuses %s', async (_, code, entry, text) => {
    const { box, root, member } = repository()
    member('web', needing({ core: entry }))
    const message = await root.fails('publish --workspace', code)
    expect(message).toContain('libs/web: ')
    expect(message).toContain(text)
    expect(box.has('registry')).toBe(false)
  })

  test('refuses a cycle', async () => {
    const { root, member } = repository()
    member('core', needing({ api: sibling('api') }))
    expect(await root.fails('publish --workspace', 'DEPENDENCY_INVALID')).toMatch(
      /libs\/api -> libs\/core -> libs\/api.*libs\/core\/build.zig.zon:6/s,
    )
  })

  test('refuses two members of one name', async () => {
    const { root } = repository()
    inside(root, 'libs/copy').write(library('core'))
    await root.fails('publish --workspace', 'WORKSPACE_CONFLICT')
  })

  test('refuses a dependency on a member that is left out', async () => {
    const { root, member } = repository()
    member('core', PRIVATE)
    expect(await root.fails('publish --workspace', 'NOT_FOUND')).toContain('because it has .zpm.publish = false')
  })

  test('reports the faults of every member', async () => {
    const { root, member } = repository()
    member('one').remove('src')
    member('two', { version: '1.0.0+abc' })
    expect(await root.fails('publish --workspace', 'MANIFEST_INVALID')).toMatch(/libs\/two.*libs\/one.*Nothing was/s)
  })
})

test('passes over examples, private members and a bare root, and publishes a program with specs', async () => {
  const { root, member } = repository()
  member('demo', needing({ repo: { path: '../..' } }))
  member('secret', PRIVATE)
  inside(root, 'libs/tool').write(program('tool', needing({ core: { path: '../core' } })))
  inside(root, 'libs/cli').write(program('cli', needing({ api: sibling('api') })))
  const { published, skipped } = await root.json('publish --workspace')
  expect(namesIn(published)).toEqual(['core', 'api', 'cli'])
  expect(namesIn(skipped)).toEqual(['repo', 'demo', 'secret', 'tool'])
  await root.fails('publish --package secret', 'MANIFEST_INVALID')
})

test('a dry run needs no registry', async () => {
  const { stdout } = await repository().root.ok('publish --workspace --dry-run', { ZPM_REGISTRY: undefined })
  expect(stdout).toMatch(/Would publish core 1.0.0 \(.*\nWould publish api 1.0.0 \(/)
})

describe('a server', () => {
  /** Serves each name's last upload. `isListed` and `takes` decide about each request. */
  async function registryWith({ isListed = (): boolean => true, takes = (_name: string): boolean => true }) {
    const server = await serve()
    for (const name of ['core', 'api']) {
      let document: string | undefined
      server.put(`/${name}`, async (request, response) => {
        if (request.method !== 'PUT') {
          response.statusCode = document !== undefined && isListed() ? 200 : 404
          return response.end(document)
        }
        const sent = JSON.parse(Buffer.concat(await request.toArray()).toString())
        if (!takes(name)) return response.writeHead(403).end('{}')
        const file = `/files/${name}-1.0.0.tgz`
        server.put(file, Buffer.from(sent._attachments[`${name}-1.0.0.tgz`].data, 'base64'))
        document = JSON.stringify({ versions: { '1.0.0': { dist: { tarball: server.url + file } } } })
        response.writeHead(201).end('{}')
      })
    }
    return server
  }

  test('that fails midway leaves a list of what went out, and a second run finishes', async () => {
    let isOpen = false
    const { root } = repository('', (await registryWith({ takes: (name) => isOpen || name === 'core' })).url)
    expect(await root.fails('publish --workspace', 'UNAUTHORIZED')).toContain('Published so far: core 1.0.0')
    isOpen = true
    expect(namesIn((await root.json('publish --workspace')).published)).toEqual(['api'])
  })

  test('that lists a release late is waited for, and its own address is used', async () => {
    let asked = 0
    const server = await registryWith({ isListed: () => ++asked > 2 })
    const { box, root } = repository('', server.url)
    expect((await root.ok('publish --workspace')).stderr).toContain('Waiting for the registry to list core 1.0.0')
    box.write({ 'api.tgz': server.routes.get('/files/api-1.0.0.tgz') as Buffer })
    expect(fileIn(box.path('api.tgz'))).toContain(`.url = "${server.url}/files/core-1.0.0.tgz"`)
  })

  test('that takes only lower case has dependents name the sibling so', async () => {
    const { box, root, member } = repository('.scope = "acme"', (await giteaModel()).address)
    member('Base')
    member('core', needing({ Base: sibling('Base') }))
    await root.ok('publish --workspace')
    const app = box.folder('app', application())
    expect((await app.ok('add @acme/core')).stderr).not.toContain('keeps its own pin')
    expect(versionsIn(app)).toEqual(['Base-1.0.0', 'core-1.0.0'])
    expect((await root.json('publish --workspace')).published).toEqual([])
  })
})

describe('one package', () => {
  test.each(['publish', 'pack'])('%s says what to do about a sibling that is not published', async (command) => {
    expect(await repository().api.fails(command, 'NOT_FOUND')).toContain('zpm publish --package libs/core')
  })

  test('--package packs what it publishes, and only the entry differs', async () => {
    const { box, root, api, member } = repository()
    member('api', needing({ core: { ...sibling('core'), lazy: true } }))
    const core = await root.json('publish --package core')
    const packed = await root.json('pack --package api')
    expect((await root.json('publish --package libs/api')).hash).toBe(packed.hash)
    const pin = `.url = "file://${box.path('registry/core/1.0.0/package.tar.gz')}",\n            .hash = "${core.hash}"`
    expect(fileIn(packed.file)).toBe(api.read('build.zig.zon').replace('.path = "../core"', pin))
  })

  test('is not what a bare root is, nor both flags', async () => {
    const { root } = repository()
    expect(await root.fails('publish', 'USAGE')).toContain('--workspace')
    await root.fails('publish --workspace --package core', 'USAGE')
  })

  test("keeps its own scope over the root's", async () => {
    const { box, root, member } = repository('.scope = "acme"')
    member('core', { fields: '.zpm = .{ .scope = "base" }' })
    await root.ok('publish --workspace')
    expect(released(box, '@acme/api')).toContain('.zpm = "@base/core@^1"')
  })

  test('outside a workspace names a sibling by its release too', async () => {
    const { box, root, api, core } = repository()
    root.remove('build.zig.zon')
    expect(await api.fails('publish', 'NOT_FOUND')).toContain('run `zpm publish` in ../core')
    const { hash } = await core.json('publish')
    await api.ok('publish')
    expect(released(box, 'api')).toContain(hash)
  })

  test('that is a root and holds a member is no workspace once published', async () => {
    const { box, root } = repository()
    root.write(
      library('repo', needing({ api: { path: 'libs/api' } }, { fields: '.zpm = .{ .workspace = .{"libs/*"} }' })),
    )
    expect(namesIn((await root.json('publish --workspace')).published)).toEqual(['core', 'repo', 'api'])
    expect(released(box, 'repo')).toBe(manifest('repo', needing({ api: { path: 'libs/api' } })))
    expect(released(box, 'repo', 'libs/api/build.zig.zon')).toBe(released(box, 'api'))
    expect((await root.ok('publish --workspace')).stderr).not.toContain('has changed')
  })
})
