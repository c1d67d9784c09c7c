import { execFileSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { gitBackend } from '../support/git-http.js'
import { giteaModel, gitlabModel } from '../support/hosted-registries.js'
import { application, hashOf, library, Sandbox, serve, tarGz, versionsIn } from '../support/index.js'

const TOKENS = { 'projects/1': 'first-token', 'projects/12': 'second-token', 'groups/7/-': 'group-token' }

async function onGitlab() {
  const gitlab = await gitlabModel(TOKENS)
  const box = new Sandbox({
    ZPM_SCOPES: `@acme=${gitlab.address('projects/1')}`,
    ZPM_AUTH: `${gitlab.server.url}=first-token`,
  })
  return { gitlab, box, app: box.folder('app', application()), log: box.folder('log', library('log')) }
}

describe('GitLab', () => {
  test("a stranger's package behind a redirect is taken only if the user allows that origin", async () => {
    const { gitlab, app, log } = await onGitlab()
    const { outside } = gitlab
    const tarball = outside.host(library('log')).url
    outside.put('/@acme/log', JSON.stringify({ versions: { '1.0.0': { dist: { tarball } } } }))
    app.edit('build.zig.zon', '.paths', `.zpm = .{ .metadata_origins = .{"${outside.url}"} },\n.paths`)
    expect(await app.fails('add @acme/log', 'NOT_FOUND')).toContain(`metadata_origins ${outside.url}`)
    expect(outside.requests).toEqual([])
    const allowed = { ZPM_METADATA_ORIGINS: outside.url }
    await app.ok('add @acme/log', allowed)
    await log.fails('yank @acme/log@1.0.0', 'NOT_FOUND', allowed)
    await log.ok('publish --scope acme', allowed)
    expect(gitlab.held).toHaveLength(1)
  })

  const listed = ['build.zig', 'build.zig.zon', 'src']
  const own = '{"name":"other","version":"9.0.0","scripts":{"test":"true"}}'
  test.each([
    ['listed paths', listed, {}],
    ['every path', [''], {}],
    ['a package.json of its own', [''], { 'package.json': own }],
    ['a nested package.json', [...listed, 'a'], { 'a/package.json': own }],
  ])('a package with %s is installable, and has its hash for stock Zig', async (_, paths, files) => {
    const { gitlab, box, app } = await onGitlab()
    const sources = library('vec', { paths, files })
    const hash = hashOf(sources)
    expect((await box.folder('vec', sources).json('publish --scope acme')).hash).toBe(hash)
    await app.ok('add @acme/vec')
    expect(app.tree()).toEqual([hash])
    expect(gitlab.storage.requests.map(({ headers }) => headers.authorization)).toEqual([undefined])
    expect((await app.zig(['fetch', gitlab.held[0].location])).stdout.trim()).toBe(hash)
    const unpacked = box.folder('unpacked')
    execFileSync('tar', ['-xz'], { cwd: unpacked.root, input: gitlab.storage.routes.get('/object-0') })
    for (const [name, text] of Object.entries(sources)) expect(unpacked.read(`package/${name}`)).toBe(text)
  })

  test('a version is yanked and brought back', async () => {
    const { gitlab, log } = await onGitlab()
    await log.ok('publish --scope acme')
    await log.ok('yank @acme/log@1.0.0')
    expect(gitlab.held[0].deprecated).toBe('yanked')
    await log.ok('yank @acme/log@1.0.0 --undo')
    expect(gitlab.held[0].deprecated).toBeUndefined()
  })

  test('a version that is not listed yet is still known to exist', async () => {
    const { gitlab, log } = await onGitlab()
    await log.ok('publish --scope acme')
    gitlab.held[0].isInstallable = false
    await log.fails('publish --scope acme', 'VERSION_EXISTS')
  })

  test('an archive is checked against a lone shasum', async () => {
    const { gitlab, app, log } = await onGitlab()
    await log.ok('publish --scope acme')
    gitlab.storage.put('/object-0', tarGz(library('log', { source: '// Changed\n' })))
    await app.fails('add @acme/log', 'HASH_MISMATCH')
  })

  test('each registry on the origin keeps its own login, which its archives get too', async () => {
    const { gitlab, box, app, log } = await onGitlab()
    box.env.ZPM_AUTH = undefined
    for (const [owner, token] of Object.entries(TOKENS))
      await box.piped(token, `login ${gitlab.address(owner)} --token-stdin --file`)
    await log.ok('publish --scope acme', { ZPM_SCOPES: `@acme=${gitlab.address('projects/12')}` })
    await box.fails(`logout ${gitlab.server.url}`, 'USAGE')
    await box.ok(`logout ${gitlab.address('projects/12')}`)
    await app.ok('add @acme/log', { ZPM_SCOPES: `@acme=${gitlab.address('groups/7/-')}` })
    expect(versionsIn(app)).toEqual(['log-1.0.0'])
  })

  test("the manual's job token recipe serves git and the registry", async () => {
    const { gitlab, box, app, log } = await onGitlab()
    const { url } = gitlab.server
    box.folder('forge/vec').commit(library('vec'), 'v1.0.0')
    const backend = gitBackend(box.folder('forge'))
    for (const route of ['/vec/info/refs', '/vec/git-upload-pack']) {
      gitlab.server.put(route, (request, response) => {
        if (request.headers.authorization === `Basic ${btoa('gitlab-ci-token:first-token')}`) backend(request, response)
        else response.writeHead(401, { 'www-authenticate': 'Basic realm="GitLab"' }).end()
      })
    }
    box.env.ZPM_AUTH = `${url}=gitlab-ci-token:first-token,${url}/api/v4=first-token`
    await log.ok('publish --scope acme')
    await app.ok(`add @acme/log git+${url}/vec`)
    expect(versionsIn(app)).toEqual(['log-1.0.0', 'vec-1.0.0'])
  })

  test('its lack of search and whoami is named, and the other hits are shown', async () => {
    const { gitlab, box, log } = await onGitlab()
    const folder = { ZPM_REGISTRY: box.path('registry') }
    await log.ok('publish', folder)
    const { stdout, stderr } = await box.ok('search log', folder)
    expect(stdout).toContain('log')
    expect(stderr).toContain('offers no search')
    await box.fails('search @acme/log', 'NOT_FOUND')
    expect(await box.fails(`whoami ${gitlab.address('projects/1')}`, 'NOT_FOUND')).toContain('zpm info')
    expect(gitlab.outside.requests).toEqual([])
  })
})

describe('Gitea', () => {
  test.each([
    ['MyLib', '@acme/mylib'],
    ['_inner', '@acme/inner'],
  ])('%s is published, found, added and yanked as %s', async (name, published) => {
    const gitea = await giteaModel()
    const box = new Sandbox({ ZPM_SCOPES: `@acme=${gitea.address}` })
    const sources = library(name)
    expect((await box.folder('lib', sources).json('publish --scope acme')).name).toBe(published)
    expect((await box.json(['search', published])).packages).toMatchObject([{ name: published }])
    const app = box.folder('app', application())
    await app.ok(['add', published])
    expect(app.tree()).toEqual([hashOf(sources)])
    await box.ok(`yank ${published}@1.0.0`)
    expect(gitea.held[0].deprecated).toBe('yanked')
  })

  test('an older one is said to have no yank', async () => {
    const box = new Sandbox({ ZPM_REGISTRY: (await giteaModel({ deprecates: false })).address })
    await box.folder('vec', library('vec')).ok('publish')
    expect(await box.fails('yank vec@1.0.0', 'FETCH_FAILED')).toContain('may not support deprecation')
  })
})

test.each([
  'https://github.com/o/r/releases/download/v1/vec%2B1.tar.gz',
  'https://github.com/o/r/releases/latest/download/vec%2B1.tar.gz',
  'https://github.com/o/r/archive/refs/tags/v1.tar.gz',
  'https://codeload.github.com/o/r/tar.gz/refs/tags/v1',
  'https://api.github.com/repos/o/r/releases/assets/5',
])('the private %s comes through the API', async (url) => {
  const [site, api, storage] = [await serve(), await serve(), await serve()]
  const { url: location, hash } = storage.host(library('vec'))
  api.put('*', ({ url: path, headers }, response) => {
    const route = headers.authorization === 'Bearer github-token' ? path.replace('/repos/o/r/', '') : ''
    const isAsset = route === 'releases/assets/5' && headers.accept === 'application/octet-stream'
    if (isAsset || route === 'tarball/refs/tags/v1') return response.writeHead(302, { location }).end()
    response.writeHead(['releases/tags/v1', 'releases/latest'].includes(route) ? 200 : 404)
    response.end(JSON.stringify({ assets: [{ id: 5, name: 'vec+1.tar.gz' }] }))
  })
  const box = new Sandbox({
    ZPM_REWRITES: `https://=${site.url}/,https://api.github.com/=${api.url}/`,
    ZPM_AUTH: `${api.url}=github-token`,
  })
  const app = box.folder('app', application({ dependencies: { vec: { url, hash } } }))
  await app.ok('install')
  expect(app.tree()).toEqual([hash])
  expect(storage.requests.map(({ headers }) => headers.authorization)).toEqual([undefined])
})
