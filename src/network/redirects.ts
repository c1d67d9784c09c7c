import type { Dispatcher } from 'undici'
import { ZpmError } from '../core/index.js'
import { basicAuthorization, loginIn, withoutLogin } from './logins.js'
import type { Network } from './network.js'
import type { Pools } from './pools.js'
import { proxyWouldExposeToken } from './proxy.js'
import { headerOf } from './reply-body.js'

const MAX_REDIRECTS = 20
const REDIRECT_STATUSES = [301, 302, 303, 307, 308]
const USER_AGENT = `zpm (Node ${process.versions.node}; ${process.platform} ${process.arch})`

export interface Payload {
  length: number
  /** Starts from the first byte each time. */
  chunks(): AsyncIterable<Buffer>
}

export interface Exchange {
  method: string
  headers?: Record<string, string>
  payload?: Payload
  anonymous?: boolean
  /** If given, a redirect is followed only to the first origin or one of these. Any other is itself the reply. */
  otherOrigins?: readonly string[]
  /** On this address's origin, its stored credentials are sent whatever the path. */
  credentialsOf?: URL
}

/** `url` is where the reply came from, without credentials. `redirectsTo` is an origin that was not followed. */
export type ReplyReader<T> = (reply: Dispatcher.ResponseData, url: URL, redirectsTo?: string) => Promise<T>

async function headersFor(url: URL, first: URL, exchange: Exchange, network: Network): Promise<Record<string, string>> {
  const isSameOrigin = url.origin === first.origin
  const given = Object.entries(exchange.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const)
  const kept = given.filter(([name]) => isSameOrigin || !/^(authorization|cookie|npm-otp)$/.test(name))
  const headers: Record<string, string> = { 'user-agent': USER_AGENT, ...Object.fromEntries(kept) }
  if (headers.authorization !== undefined) return headers
  const login = loginIn(url) ?? (isSameOrigin ? loginIn(first) : undefined)
  if (login) return { ...headers, authorization: basicAuthorization(login) }
  if (exchange.anonymous || given.some(([name]) => name === 'authorization') || proxyWouldExposeToken(url, network))
    return headers
  const stored = await network.credentials.for(
    exchange.credentialsOf?.origin === url.origin ? exchange.credentialsOf : url,
  )
  return stored ? { ...headers, authorization: stored.authorization } : headers
}

function destination(location: string, from: URL): URL {
  // Headers arrive as Latin-1, but servers write a Location in UTF-8.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
  const url = URL.canParse(escaped, from.href) ? new URL(escaped, from) : undefined
  if (url && /^https?:$/.test(url.protocol)) return url
  throw new ZpmError('FETCH_FAILED', `${from.host} redirects to something that is not an http(s) URL`, {
    hint: "Check the URL, or tell the server's owner",
  })
}

function mayFollow({ origin }: URL, first: URL, { otherOrigins }: Exchange): boolean {
  if (otherOrigins === undefined || origin === first.origin) return true
  return otherOrigins.some((other) => URL.canParse(other) && new URL(other).origin === origin)
}

/** Sends a request and follows its redirects. Neither credentials nor a body go with it to another origin. */
export async function follow<T>(
  first: URL,
  exchange: Exchange,
  pools: Pools,
  network: Network,
  read: ReplyReader<T>,
): Promise<T> {
  let url = first
  let { method, payload } = exchange
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const headers = await headersFor(url, first, exchange, network)
    if (payload) headers['content-length'] = String(payload.length)
    const step = await pools.send({ url, method, headers, body: payload?.chunks() }, async (reply) => {
      const location = headerOf(reply, 'location')
      if (location === undefined || !REDIRECT_STATUSES.includes(reply.statusCode))
        return { result: await read(reply, withoutLogin(url)) }
      const next = destination(location, url)
      if (!mayFollow(next, first, exchange)) return { result: await read(reply, withoutLogin(url), next.origin) }
      await reply.body.dump()
      return { next, seeOther: reply.statusCode === 303 }
    })
    if (step.next === undefined) return step.result
    if (step.seeOther && method !== 'HEAD') [method, payload] = ['GET', undefined]
    if (payload && step.next.origin !== url.origin) {
      throw new ZpmError('FETCH_FAILED', `${url.origin} redirects an upload to ${step.next.origin}`, {
        hint: 'zpm sends nothing on to another origin. If you trust that one, name it instead',
      })
    }
    url = step.next
  }
  throw new ZpmError('FETCH_FAILED', `More than ${MAX_REDIRECTS} redirects`, {
    hint: 'The server may be sending zpm to a login page. Check the URL',
  })
}
