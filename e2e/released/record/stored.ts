import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { expect } from 'vitest'
import {
  application,
  hashOf,
  library,
  type PackageOptions,
  Sandbox,
  type Server,
  serve,
  tarGz,
} from '../../support/index.js'
import { FIXED_GIT_DATES, HOST, NO_SETTINGS, serveAccount, serveZigIndex } from '../hosts.js'
import { archiveOf, withoutRoot } from './archive.js'
import { SAMPLE_SETTINGS } from './settings.js'

export const REGISTRY = `${HOST}/npm`
const MAIN = `pub fn main() void {
    std.debug.print("{s} {s} {s} {s} {s}\\n", .{ greeting, vec.version, geo.vec_version, geo.units_version, local.version });
}
`
const GEO = 'pub const vec_version = @import("vec").version;\npub const units_version = @import("units").version;\n'
const LOG = 'pub const imports1_0 = struct {\n    pub const greeting = "hello";\n};\n'

/** Publishes to the folder registry, and serves the same archives by the npm protocol, whose replies zpm saves. */
export function publisher(box: Sandbox, server: Server) {
  const listings: Record<string, Record<string, unknown>> = {}
  return async (name: string, version: string, options: PackageOptions = {}) => {
    const [bare, scope] = name.split('/').reverse()
    const files = library(bare, { version, fields: `.zpm = .{ .description = "The ${bare} library" }`, ...options })
    const flags = ['--registry', box.path('registry'), ...(scope ? ['--scope', scope] : [])]
    await box.folder(`sources/${bare}-${version}`, files).ok(['publish', ...flags])
    const archive = fs.readFileSync(box.path('registry', name, version, 'package.tar.gz'))
    const route = `/npm/${name}/-/${version}.tgz`
    server.put(route, archive)
    const integrity = `sha512-${createHash('sha512').update(archive).digest('base64')}`
    listings[name] = { ...listings[name], [version]: { dist: { tarball: HOST + route, integrity } } }
    server.put(`/npm/${name.replace('/', '%2f')}`, (_, response) => {
      response.writeHead(200, { etag: `"${version}"` }).end(JSON.stringify({ name, versions: listings[name] }))
    })
    return { url: HOST + route, hash: hashOf(files) }
  }
}

async function makeProject(box: Sandbox, server: Server) {
  const publish = publisher(box, server)
  const vec = await publish('vec', '1.0.0')
  const units = await publish('units', '0.2.0')
  await publish('vec', '1.1.0')
  await publish('geo', '2.0.0', { dependencies: { vec, units }, source: GEO })
  await publish('@acme/log', '1.0.0', { source: LOG, files: { 'tool.sh': '#!/bin/sh\n' } })
  box.folder('github.com/acme/clock').commit(library('clock'), 'v1.0.0')
  server.put('/extra.tar.gz', tarGz(library('extra')))

  const fields = '.zpm = .{ .overrides = .{ .vec = "vec@1.1.0", .units = "libs/units" } }'
  const app = box.folder('app', application({ source: MAIN, fields }))
  box.folder('app/libs/units', library('units', { version: '0.2.1' }))
  box.folder('app/libs/local', library('local', { version: '0.0.1' }))
  await app.ok(`config set registry ${REGISTRY} --project`)
  await app.ok(`config set scopes.@acme ${REGISTRY} --project`)
  await app.ok('add vec@^1.0.0 geo@~2.0.0 @acme/log@1 ./libs/local')
  // These two are lazy, so that the registry alone can serve a plain `ci`.
  await app.ok(`add github:acme/clock@^1 ${HOST}/extra.tar.gz --lazy --no-wire`)
  await app.ok('imports add log')
  await app.ok('toolchain pin 0.16.0 --source ziglang', { ZPM_ZIG_INDEX: serveZigIndex(server, '0.16.0') })
  await app.ok('install --all')
  await app.ok('mirror ../mirror')

  await publish('geo', '2.1.0', { source: GEO.replace(/@import.*version/g, '""') })
  await box.ok(['yank', 'vec@1.0.0', '--registry', box.path('registry')])
  await app.ok('outdated')
  return app
}

async function makeUserFiles(box: Sandbox, server: Server) {
  const user = box.folder('user')
  const home = { HOME: user.root, ...NO_SETTINGS }
  serveAccount(server)
  const login = await box.piped('made-up-password', `login ${server.url} --username ada --password-stdin --file`)
  expect(login.code, login.stderr).toBe(0)
  fs.renameSync(box.path('home/.config'), user.path('.config'))
  for (const [key, text] of Object.entries(SAMPLE_SETTINGS)) {
    const [entry, value] = key === 'scopes' || key === 'rewrites' ? `${key}.${text}`.split('=') : [key, text]
    await box.ok(['config', 'set', entry, value], home)
  }
  return (await box.json('config list', home)).settings
}

/** Has the build under test store one of everything. Returns the archive of it, and what that build reads from it. */
export async function recordStored() {
  const server = await serve()
  const box = new Sandbox({ ...FIXED_GIT_DATES, ZPM_REWRITES: `${HOST}/=${server.url}/` })
  const app = await makeProject(box, server)
  const registry = { ZPM_REGISTRY: box.path('registry') }
  const readings = {
    loginOrigin: server.url,
    settings: await makeUserFiles(box, server),
    tree: await app.json('tree --offline'),
    imports: await app.json('imports list --offline'),
    outdated: await app.json('outdated --offline'),
    verify: await app.json('verify --offline'),
    versions: (await box.json('info vec', registry)).versions,
    search: (await box.json('search', registry)).packages,
    output: (await app.ok('run --locked --offline')).stderr,
  }

  return {
    archive: archiveOf(box, ['app', 'cache/store-v1', 'mirror', 'registry', 'user']),
    readings: withoutRoot(box, readings),
  }
}
