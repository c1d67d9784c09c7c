import { tarGz } from './archives.js'
import { ARCH, OS, sha256 } from './compilers.js'
import { minisig, PUBLIC_KEY } from './minisign.js'
import { Sandbox } from './sandbox.js'
import { serve } from './server.js'

export const PLATFORM = `${ARCH}-${OS}`

/** A script that passes for this version of ZLS. */
export const zlsScript = (version: string): string => `#!/bin/sh\necho ${version}\n`

/** A machine, and a loopback server that answers as ZLS's release worker does. */
export async function machineWithZlsIndex() {
  const server = await serve()
  const replies = new Map<string, object>()
  const ZPM_ZLS_INDEX = server.put('/select-version', (request, response) => {
    const query = new URL(request.url ?? '', server.url).searchParams
    if (query.get('compatibility') !== 'only-runtime') response.writeHead(400)
    response.end(JSON.stringify(replies.get(query.get('zig_version') ?? '') ?? { code: 3, message: 'Not yet' }))
  })
  const box = new Sandbox({ ZPM_ZLS_INDEX, ZPM_ZLS_PUBLIC_KEY: PUBLIC_KEY, ZPM_RETRIES: '0' })
  const release = (version: string, zig: string, { platform = PLATFORM, prints = version } = {}) => {
    const target = version.startsWith('0.14') ? platform.split('-').reverse().join('-') : platform
    const name = `zls-${target}-${version}.tar.xz`
    const archive = tarGz({ zls: zlsScript(prints), LICENSE: '', 'README.md': '' }, '')
    const signature = minisig(archive, name)
    server.put(`/${name}.minisig`, signature)
    const entry = { tarball: server.put(`/${name}`, archive), shasum: sha256(archive), size: `${archive.length}` }
    replies.set(zig, { ...replies.get(zig), version, date: '2026-04-16', [platform]: entry })
    return { name, archive, signature }
  }
  return { box, server, replies, release }
}
