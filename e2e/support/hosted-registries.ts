import { createHash } from 'node:crypto'
import type http from 'node:http'
import { json } from 'node:stream/consumers'
import zlib from 'node:zlib'
import { serve } from './server.js'

const digest = (algorithm: string, bytes: Buffer, encoding: 'hex' | 'base64') =>
  createHash(algorithm).update(bytes).digest(encoding)

function answer(response: http.ServerResponse, status: number, body: object = {}) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
}

/** As GitLab's worker reads an archive: header by header, whatever their types, to the first of that name. */
function firstPackageJson(archive: Buffer) {
  const tar = zlib.gunzipSync(archive)
  for (let at = 0; tar[at]; ) {
    const size = Number.parseInt(tar.toString('latin1', at + 124, at + 136), 8)
    const [name] = tar.toString('latin1', at, at + 100).split('\0')
    if (name.endsWith('/package.json')) return JSON.parse(tar.toString('utf8', at + 512, at + 512 + size))
    at += 512 + Math.ceil(size / 512) * 512
  }
}

/**
 * GitLab's npm API, modelled on its source. `tokens` has the one token of each `projects/<id>` or `groups/<id>/-`, and
 * a group lists every project's packages. An unknown name is redirected to `outside`, and a download to `storage`.
 */
export async function gitlabModel(tokens: Record<string, string>) {
  const [server, outside, storage] = [await serve(), await serve(), await serve()]
  const held = []
  const address = (owner: string) => `${server.url}/api/v4/${owner}/packages/npm`
  server.put('*', async (request, response) => {
    const { pathname } = new URL(request.url, server.url)
    const [, owner, name] = /^\/api\/v4\/(.+?)\/packages\/npm\/(.+)/.exec(decodeURIComponent(pathname)) ?? []
    const mayUse = (key: string) => request.headers.authorization === `Bearer ${tokens[key]}`
    const isGroup = owner?.startsWith('groups/')
    const stored = held.find(({ dist }) => dist.tarball === server.url + pathname)
    if (stored && Object.keys(tokens).some((key) => (key === owner || key.startsWith('groups/')) && mayUse(key)))
      return response.writeHead(302, { location: stored.location }).end()
    if (!mayUse(owner)) return answer(response, 401, { message: '401 Unauthorized' })
    const releases = held.filter((release) => release.name === name && (isGroup || release.owner === owner))
    if (request.method === 'GET') {
      const listed = releases.filter(({ isInstallable }) => isInstallable)
      if (listed.length === 0) return response.writeHead(302, { location: `${outside.url}/${name}` }).end()
      const versions = listed.map(({ version, deprecated, dist }) => [version, { name, version, deprecated, dist }])
      return answer(response, 200, { name, versions: Object.fromEntries(versions) })
    }
    if (isGroup) return answer(response, 404, { error: '404 Not Found' })
    const body = await json(request)
    if (request.headers['npm-command'] === 'deprecate') {
      for (const release of releases) release.deprecated = body.versions[release.version]?.deprecated || undefined
      return answer(response, 200)
    }
    const [version] = Object.keys(body.versions)
    const file = `${name}-${version}.tgz`
    if (!body._attachments?.[file]) return answer(response, 400, { message: 'Attachment data is empty.' })
    if (releases.some((release) => release.version === version))
      return answer(response, 403, { message: 'Package already exists.' })
    const archive = Buffer.from(body._attachments[file].data, 'base64')
    const described = firstPackageJson(archive)
    held.push({
      owner,
      name,
      version,
      isInstallable: described?.name === name && described.version === version && !described.scripts,
      location: storage.put(`/object-${held.length}`, archive),
      dist: { shasum: body.versions[version].dist.shasum, tarball: `${address(owner)}/${name}/-/${file}` },
    })
    answer(response, 200)
  })
  return { server, outside, storage, held, address }
}

/** Gitea's npm API for one owner, modelled on its source. Older releases take no deprecation. */
export async function giteaModel({ deprecates = true } = {}) {
  const server = await serve()
  const address = `${server.url}/api/packages/acme/npm`
  const held = []
  server.put('*', async (request, response) => {
    const url = new URL(request.url, server.url)
    const path = decodeURIComponent(url.href.slice(address.length + 1).split('?')[0])
    if (path === '-/v1/search') {
      const found = held.filter(({ name }) => name.includes(url.searchParams.get('text').toLowerCase()))
      const objects = found.map(({ name, version }) => {
        const [bare, scope = 'unscoped'] = name.split('/').reverse()
        return { package: { scope, name: bare, version } }
      })
      return answer(response, 200, { objects })
    }
    const releases = held.filter(({ name }) => name === path.toLowerCase())
    if (request.method === 'GET') {
      if (releases.length === 0) return answer(response, 404, { error: 'package does not exist' })
      const versions = Object.fromEntries(releases.map((release) => [release.version, release]))
      return answer(response, 200, { name: releases[0].name, versions })
    }
    const { name, versions, _attachments = {} } = await json(request)
    if (!/^(@(?![_.])[a-z\d._-]+\/)?(?![_.])[a-z\d._-]+$/.test(name))
      return answer(response, 400, { error: 'package name is invalid' })
    const [attachment] = Object.values(_attachments)
    if (attachment === undefined) {
      if (!deprecates) return answer(response, 400, { error: 'package attachment is invalid' })
      for (const release of releases) release.deprecated = versions[release.version]?.deprecated ?? release.deprecated
      return answer(response, 200)
    }
    const [{ version, dist }] = Object.values(versions)
    const archive = Buffer.from(attachment.data, 'base64')
    if (dist.integrity !== `sha512-${digest('sha512', archive, 'base64')}`)
      return answer(response, 400, { error: 'failed to validate integrity' })
    const file = `${encodeURIComponent(name)}/-/${version}/${name.split('/').at(-1)}-${version}.tgz`
    const tarball = server.put(`/api/packages/acme/npm/${file}`, archive)
    held.push({ name, version, dist: { integrity: dist.integrity, shasum: digest('sha1', archive, 'hex'), tarball } })
    answer(response, 201)
  })
  return { address, held }
}
