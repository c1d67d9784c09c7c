import { createHash } from 'node:crypto'
import type { Server } from '../support/index.js'

/** A reserved name. Tests rewrite it to a loopback server, so that no port gets into a manifest or its hash. */
export const HOST = 'https://packages.example'
export const TOKEN = 'made-up-token'

export function serveJson(server: Server, path: string, value: unknown) {
  return server.put(path, (_, response) => response.end(JSON.stringify(value)))
}

/** The npm protocol's account routes, for one user, ada. */
export function serveAccount(server: Server) {
  serveJson(server, '/-/user/org.couchdb.user:ada', { token: TOKEN })
  serveJson(server, `/-/user/token/${TOKEN}`, {})
  server.put('/-/whoami', ({ headers }, response) => {
    if (headers.authorization === `Bearer ${TOKEN}`) response.end('{"username":"ada"}')
    else response.writeHead(401).end()
  })
}

/** Lists one Zig release for each of the usual platforms, with made-up digests. Returns the index's URL. */
export function serveZigIndex(server: Server, version: string) {
  const archives = ['x86_64-linux', 'aarch64-linux', 'x86_64-macos', 'aarch64-macos'].map((platform) => {
    const name = `zig-${platform}-${version}.tar.xz`
    const shasum = createHash('sha256').update(name).digest('hex')
    return [platform, { tarball: `${server.url}/${name}`, shasum, size: '1' }]
  })
  return serveJson(server, '/index.json', { [version]: { version, ...Object.fromEntries(archives) } })
}

/** With these, the same files always make the same commit. */
export const FIXED_GIT_DATES = { GIT_AUTHOR_DATE: '2026-01-01T00:00:00Z', GIT_COMMITTER_DATE: '2026-01-01T00:00:00Z' }

/** Takes away the settings that a sandbox gives, which would hide those in a file. Only for `zpm config`. */
export const NO_SETTINGS = Object.fromEntries(
  ['CACHE_DIR', 'CHECK', 'OSV_URL', 'REWRITES', 'ZIG_INDEX'].map((name) => [`ZPM_${name}`, undefined]),
)
