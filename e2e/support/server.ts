import http from 'node:http'
import type { AddressInfo, Server as NetServer } from 'node:net'
import { onTestFinished } from 'vitest'
import { type Files, tarGz } from './archives.js'
import { hashOf } from './packages.js'

export type Route = Buffer | string | http.RequestListener

export async function listen(server: NetServer) {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  return (server.address() as AddressInfo).port
}

/** A loopback server that logs its requests. */
export class Server {
  url = ''
  readonly routes = new Map<string, Route>()
  readonly requests: { path: string; headers: http.IncomingHttpHeaders }[] = []
  connections = 0

  constructor(private readonly server: http.Server = http.createServer()) {
    server.on('connection', () => this.connections++)
    server.on('request', (request, response) => {
      const path = request.url ?? ''
      this.requests.push({ path, headers: request.headers })
      const route = this.routes.get(path.split('?')[0]) ?? this.routes.get('*')
      if (typeof route === 'function') route(request, response)
      else if (route === undefined) response.writeHead(404).end()
      else response.writeHead(200, { 'content-type': 'application/gzip' }).end(route)
    })
  }

  async start(scheme = 'http') {
    this.url = `${scheme}://127.0.0.1:${await listen(this.server)}`
    return this
  }

  get paths() {
    return this.requests.map(({ path }) => path)
  }

  put(path: string, route: Route) {
    this.routes.set(path, route)
    return this.url + path
  }

  /** Serves a package, and returns the manifest entry that pins it. */
  host(files: Files) {
    const hash = hashOf(files)
    return { url: this.put(`/${hash}.tar.gz`, tarGz(files)), hash }
  }

  async stop() {
    this.server.closeAllConnections()
    await new Promise((resolve) => this.server.close(resolve))
  }
}

/** A server that lives as long as the current test. */
export async function serve(server?: http.Server, scheme?: string) {
  const started = await new Server(server).start(scheme)
  onTestFinished(() => started.stop())
  return started
}
