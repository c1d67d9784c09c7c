import type http from 'node:http'
import { Readable } from 'node:stream'
import { gitBackend } from './git-http.js'
import { Sandbox } from './sandbox.js'
import { serve } from './server.js'

export interface ForgeRequest {
  repository: string
  kind: 'discovery' | 'listing' | 'commit' | 'history' | 'archive' | 'api'
  authorization: string | undefined
}

/** Answers in the forge's place, and returns a truthy value if it did. */
export type Gate = (request: ForgeRequest, response: http.ServerResponse) => unknown

function kindOf(path: string, body: string): ForgeRequest['kind'] {
  if (path.includes('/tarball/')) return 'api'
  if (path.includes('/archive/')) return 'archive'
  if (path.includes('/info/refs')) return 'discovery'
  return body.includes('ls-refs') ? 'listing' : body.includes('deepen') ? 'commit' : 'history'
}

/**
 * A machine for which every https URL leads to one loopback server. That gives the repositories in `github.com/o/` by
 * git, as archives and through GitHub's API, and logs what it is asked.
 */
export async function mockForge(gate: Gate = () => false) {
  const server = await serve()
  const box = new Sandbox({ ZPM_REWRITES: `https://=${server.url}/` })
  box.write({ 'home/.gitconfig': '[user]\n\tname = Test\n\temail = test@example.com\n' })
  const backend = gitBackend(box)
  const forge = { box, server, gate, log: [] as ForgeRequest[] }
  server.put('*', async (incoming, response) => {
    const { url = '', method, headers } = incoming
    const body = Buffer.concat(await incoming.toArray())
    const repository = /\/o\/(\w+)/.exec(url)?.[1] ?? ''
    const request = { repository, kind: kindOf(url, body.toString()), authorization: headers.authorization }
    forge.log.push(request)
    if (forge.gate(request, response)) return
    const revision = /\/(?:archive|tarball)\/(.+?)(\.tar\.gz)?$/.exec(url)?.[1]
    if (revision === undefined)
      return backend(Object.assign(Readable.from([body]), { url, method, headers }) as http.IncomingMessage, response)
    const archive = ['archive', '--format=tar.gz', `--prefix=${repository}/`, revision]
    box.folder(`github.com/o/${repository}`).spawn('git', archive).stdout.pipe(response)
  })
  return forge
}
