import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import type { Duplex } from 'node:stream'
import { onTestFinished } from 'vitest'
import { listen } from './server.js'

export const basic = (login: string) => `Basic ${Buffer.from(login).toString('base64')}`

/** Whatever host is asked for, these proxies connect only to loopback. */
function splice(client: Duplex, port: number, greeting: string | Buffer) {
  const origin = net.connect(port, '127.0.0.1', () => {
    client.write(greeting)
    client.pipe(origin).pipe(client)
  })
  origin.on('error', () => client.destroy())
  client.on('close', () => origin.destroy())
}

async function start(server: net.Server) {
  const sockets: net.Socket[] = []
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})))
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  return `127.0.0.1:${await listen(server)}`
}

/** Forwards plain requests and opens tunnels. `log` has the method and target of each that it let through. */
export async function httpProxy(login?: string, server: http.Server = http.createServer()) {
  const log: string[] = []
  const admits = (request: http.IncomingMessage) => {
    if (login !== undefined && request.headers['proxy-authorization'] !== basic(login)) return false
    log.push(`${request.method} ${request.url}`)
    return true
  }
  server.on('request', (request, response) => {
    if (!admits(request)) return response.writeHead(407, { 'proxy-authenticate': 'Basic realm="proxy"' }).end()
    const { port, pathname, search } = new URL(request.url ?? '')
    const { 'proxy-authorization': _, ...headers } = request.headers
    const options = { host: '127.0.0.1', port, path: pathname + search, method: request.method, headers, agent: false }
    const onward = http.request(options, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers)),
    )
    request.pipe(onward).on('error', () => response.destroy())
  })
  server.on('connect', (request, client) => {
    if (admits(request)) splice(client, Number(request.url?.split(':').at(-1)), 'HTTP/1.1 200 OK\r\n\r\n')
    else client.end('HTTP/1.1 407 Login\r\nProxy-Authenticate: Basic realm="proxy"\r\nConnection: close\r\n\r\n')
  })
  return { address: await start(server), log }
}

/** `ports` has the port of each connection that it made. */
export async function socksProxy(login?: string) {
  const ports: number[] = []
  const greet = async (client: net.Socket) => {
    const next = async (): Promise<Buffer> => (await once(client, 'data'))[0]
    await next()
    client.write(Buffer.from([5, login === undefined ? 0 : 2]))
    if (login !== undefined) {
      const given = await next()
      const right = `${given.subarray(2, 2 + given[1])}:${given.subarray(3 + given[1])}` === login
      client.write(Buffer.from([1, right ? 0 : 1]))
      if (!right) return
    }
    const request = await next()
    const port = request.readUInt16BE(request.length - 2)
    ports.push(port)
    splice(client, port, Buffer.from([5, 0, 0, 1, 127, 0, 0, 1, 0, 0]))
  }
  return { address: await start(net.createServer((client) => greet(client).catch(() => client.destroy()))), ports }
}

/** Answers each message of a client with the next of `replies`, and connects to nothing. */
export async function scriptedProxy(replies: readonly (string | Buffer | ((client: net.Socket) => unknown))[]) {
  const clients: net.Socket[] = []
  const server = net.createServer((client) => {
    const remaining = [...replies]
    clients.push(client)
    client.on('data', () => {
      const reply = remaining.shift()
      if (typeof reply === 'function') reply(client)
      else if (reply !== undefined) client.write(reply)
    })
  })
  return { address: await start(server), clients }
}
