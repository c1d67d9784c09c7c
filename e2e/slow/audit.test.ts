import type http from 'node:http'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { application, type Entry, gitBackend, hashOf, library, Sandbox, serve, tarGz } from '../support/index.js'

const FIX = 'f'.repeat(40)
const advisory = (id: string, more = {}) => ({
  id,
  summary: 'Heap overflow',
  affected: [
    { ranges: [{ type: 'GIT', repo: 'https://github.com/o/p', events: [{ introduced: '0' }, { fixed: FIX }] }] },
  ],
  ...more,
})

/** A forge, and a server modelled on OSV's `POST /v1/query`. `pages` has its replies for a commit or a tag, without their tokens. */
async function scene() {
  const [box, server] = [new Sandbox(), await serve()]
  const forge = gitBackend(box.folder('served'))
  const pages = new Map<string, object[]>()
  const queries: object[] = []
  server.routes.set('*', (request, response) => {
    if (request.url?.includes('/secret/') && !request.headers.authorization) response.writeHead(401).end()
    else forge(request, response)
  })
  server.put('/v1/query', async (request, response) => {
    const query = JSON.parse(await text(request))
    queries.push(query)
    const [own, at] = [pages.get(query.commit ?? query.version) ?? [{}], Number(query.page_token ?? 0)]
    response.end(JSON.stringify({ ...own[at], next_page_token: at + 1 < own.length ? String(at + 1) : undefined }))
  })
  box.write({ 'home/.gitconfig': '[user]\n\tname = Test\n\temail = test@example.com\n' })
  Object.assign(box.env, { ZPM_OSV_URL: server.url, ZPM_REWRITES: `https://=${server.url}/`, ZPM_RETRIES: '1' })
  const repository = (name: string, host = 'github.com') => {
    const files = library(name)
    const commit = box.folder(`served/${host}/o/${name}`).commit(files, 'v1.0.0')
    return { commit, files, entry: { url: `git+https://${host}/o/${name}#${commit}`, hash: hashOf(files) } }
  }
  const project = (dependencies: Record<string, Entry>, zpm = '') =>
    box.folder('app', application({ dependencies, fields: `.zpm = .{${zpm}}` }))
  return { server, pages, queries, repository, project }
}

test('a clean result says how much it covers', async () => {
  const { server, queries, repository, project } = await scene()
  const { commit, entry } = repository('p')
  const { stdout } = await project({ p: entry, plain: server.host(library('plain')) }).ok('audit')
  expect(stdout).toBe(
    `Not looked up: plain 1.0.0: its URL names no repository
Looked up 1 of 2 packages, and OSV lists no advisory
That is no proof of safety: OSV gives the same answer for code that it has never indexed
`,
  )
  expect(queries).toEqual([
    { commit },
    { package: { ecosystem: 'GIT', name: 'https://github.com/o/p' }, version: 'v1.0.0' },
  ])
})

test("sends nothing of a repository that a rewrite takes from the user's own server", async () => {
  const { server, queries, repository, project } = await scene()
  const { entry } = repository('p', 'inside')
  const app = project({ p: { ...entry, url: entry.url.replace('inside', 'github.com') } })
  const ZPM_REWRITES = `https://=${server.url}/,https://github.com/o/=${server.url}/inside/o/`
  expect((await app.ok('audit', { ZPM_REWRITES })).stdout).toContain('it may be private')
  expect(queries).toEqual([])
})

test('finds an advisory that OSV has only for the tag, and counts once one that it has for both', async () => {
  const { pages, repository, project } = await scene()
  const { commit, entry } = repository('p')
  pages.set(commit, [{ vulns: [advisory('OSV-2')] }]).set('v1.0.0', [{ vulns: [advisory('OSV-1'), advisory('OSV-2')] }])
  expect(JSON.parse((await project({ p: entry }).zpm('audit --json')).stdout).checked).toMatchObject([
    { tags: ['v1.0.0'], advisories: [{ id: 'OSV-1' }, { id: 'OSV-2' }] },
  ])
})

test('takes the commit from the URL of any archive, and sends that of an unknown host only if asked', async () => {
  const { server, queries, repository, project } = await scene()
  const [open, own] = [repository('open', 'bitbucket.org'), repository('own')]
  const archive = (path: string, { files, entry }: typeof open) => {
    server.put(`/${path}`, tarGz(files))
    return { url: `https://${path}`, hash: entry.hash }
  }
  const app = project({
    open: archive(`bitbucket.org/o/open/get/${open.commit}.tar.gz`, open),
    own: archive(`files.example/own-${own.commit}.tar.gz`, own),
  })
  await app.ok('audit')
  expect(queries).toMatchObject([{ commit: open.commit }, { version: 'v1.0.0' }])
  await app.ok('audit --include-private')
  expect(queries).toContainEqual({ commit: own.commit })
})

test('follows every page, an empty one too, and passes over what was withdrawn', async () => {
  const { pages, repository, project } = await scene()
  const { commit, entry } = repository('p')
  pages.set(commit, [
    { vulns: [advisory('OSV-1')] },
    {},
    { vulns: [advisory('OSV-2'), advisory('OSV-3', { withdrawn: '2026-01-01T00:00:00Z' })] },
  ])
  const { code, stdout } = await project({ p: entry }).zpm('audit --json')
  expect(code).toBe(1)
  expect(JSON.parse(stdout)).toMatchObject({
    checked: [{ advisories: [{ id: 'OSV-1', fixedIn: [FIX] }, { id: 'OSV-2' }] }],
    error: { code: 'ADVISORY_FOUND' },
  })
})

test.for(['archive/refs/tags/v1.0.0.tar.gz', 'releases/download/v1.0.0/c.tar.gz'])(
  'finds the commit of a lazy C library behind %s',
  async (tail) => {
    const { server, pages, repository, project } = await scene()
    const files = { 'c.h': '', 'c.c': '' }
    pages.set(repository('c').commit, [{ vulns: [advisory('CVE-1', { summary: 'Bad \x1b[2J' })] }])
    server.put(`/github.com/o/c/${tail}`, tarGz(files))
    const c = { url: `https://github.com/o/c/${tail}`, hash: hashOf(files), lazy: true }
    const { stdout } = await project({ wrapper: server.host(library('wrapper', { dependencies: { c } })) }).zpm('audit')
    expect(stdout).toContain('c: CVE-1\n  Bad \\x1b[2J\n')
  },
)

test('ignores an advisory by its id or an alias, and warns of an entry that matches none', async () => {
  const { pages, repository, project } = await scene()
  const { commit, entry } = repository('p')
  pages.set(commit, [{ vulns: [advisory('OSV-1'), advisory('OSV-2', { aliases: ['CVE-2'] })] }])
  const { stdout, stderr } = await project({ p: entry }, '.ignored_advisories = .{ "OSV-1", "CVE-2", "CVE-3" }').ok(
    'audit',
  )
  expect(stdout).toContain('2 ignored')
  expect(stderr.match(/\S+ in \.zpm/g)).toEqual(['CVE-3 in .zpm'])
})

test('sends nothing of a repository that needs a login, or is on a host of its own, unless asked', async () => {
  const { server, queries, repository, project } = await scene()
  const [secret, inner] = [repository('secret'), repository('inner', 'git.corp.example')]
  const app = project({ secret: secret.entry, inner: inner.entry })
  app.env.ZPM_AUTH = `${server.url}=a-long-token`
  expect((await app.ok('audit')).stdout).toMatch(
    /inner 1\.0\.0: it may be private.*secret 1\.0\.0: it may be private.*Looked up 0 of 2 packages\n$/s,
  )
  expect(queries).toEqual([])
  await app.ok('audit --include-private')
  expect(new Set(queries)).toEqual(new Set([{ commit: secret.commit }, { commit: inner.commit }]))
})

const OUTAGES: Record<string, http.RequestListener> = {
  'an error': (_, response) => response.writeHead(503).end('{}'),
  'a missing page': (_, response) => response.writeHead(404).end('{}'),
  "a proxy's login page": (_, response) => response.end('<html>'),
  'another JSON': (_, response) => response.end('{"code":14,"message":"unavailable"}'),
  'a list': (_, response) => response.end('[]'),
  'a dropped connection': (request) => request.destroy(),
  'endless pages': (_, response) => response.end('{"next_page_token":"again"}'),
}

test.for(Object.keys(OUTAGES))('%s is no clean result', async (outage) => {
  const { server, repository, project } = await scene()
  server.put('/v1/query', OUTAGES[outage])
  const { code, stdout, stderr } = await project({ p: repository('p').entry }).zpm('audit')
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/^Not looked up: p 1\.0\.0: .*\nLooked up 0 of 1 package\n$/),
  ])
  expect(stderr).toContain('error[AUDIT_INCOMPLETE]')
})

test('asks again after a passing fault', async () => {
  const { server, repository, project } = await scene()
  let tries = 0
  server.put('/v1/query', (_, response) => response.writeHead(++tries === 1 ? 503 : 200).end('{}'))
  expect((await project({ p: repository('p').entry }).ok('audit')).stdout).toContain('lists no advisory')
})
