import fs from 'node:fs'
import type { Agent, Dispatcher } from 'undici'
import { limitExceeded, messageOf, type Settings, systemCode, type Transfer, ZpmError } from '../core/index.js'

const MAX_REDIRECTS = 20

export interface HttpRequest {
  method?: 'GET' | 'HEAD' | 'PUT'
  headers?: Record<string, string>
  body?: string
}

export interface HttpReply {
  status: number
  etag: string | undefined
  body: Buffer
}

export function statusError(status: number): ZpmError {
  const code = status === 404 ? 'NOT_FOUND' : status === 401 || status === 403 ? 'UNAUTHORIZED' : 'FETCH_FAILED'
  return new ZpmError(code, `HTTP ${status}`)
}

export class HttpClient {
  private agent: Promise<Agent> | undefined

  constructor(
    private readonly settings: Settings,
    private readonly signal: AbortSignal,
  ) {}

  private async exchange<T>(
    url: string,
    request: HttpRequest,
    read: (reply: Dispatcher.ResponseData) => Promise<T>,
  ): Promise<T> {
    if (this.settings.offline)
      throw new ZpmError('OFFLINE', `${url} cannot be reached offline`, { hint: 'Run it without --offline' })
    this.agent ??= import('undici').then(({ Agent }) => new Agent())
    const agent = await this.agent
    let target = new URL(url)
    try {
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const login = decodeURIComponent(`${target.username}:${target.password}`)
        const basic = login === ':' ? {} : { authorization: `Basic ${Buffer.from(login).toString('base64')}` }
        const reply = await agent.request({
          origin: target.origin,
          path: target.pathname + target.search,
          method: request.method ?? 'GET',
          headers: { ...request.headers, ...basic },
          body: request.body,
          signal: this.signal,
        })
        const { location } = reply.headers
        if (reply.statusCode < 300 || reply.statusCode > 308 || typeof location !== 'string') return await read(reply)
        await reply.body.dump()
        target = new URL(location, target)
      }
      throw new ZpmError('FETCH_FAILED', `More than ${MAX_REDIRECTS} redirects`)
    } catch (error) {
      if (error instanceof ZpmError || systemCode(error) === 'ENOSPC') throw error
      throw new ZpmError('FETCH_FAILED', messageOf(error), { cause: error })
    }
  }

  /** Any status is a reply. The body is held in memory, up to `max_reply_bytes`. */
  request(url: string, request: HttpRequest = {}): Promise<HttpReply> {
    return this.exchange(url, request, async ({ statusCode, headers, body }) => {
      const chunks: Buffer[] = []
      let bytes = 0
      for await (const chunk of body) {
        bytes += chunk.length
        if (bytes > this.settings.max_reply_bytes)
          throw limitExceeded(this.settings, 'max_reply_bytes', `The reply from ${url}`)
        chunks.push(chunk)
      }
      return { status: statusCode, etag: headers.etag?.toString(), body: Buffer.concat(chunks) }
    })
  }

  /** Streams the body of `url` into `file`. */
  download(url: string, file: string, transfer: Transfer): Promise<void> {
    return this.exchange(url, {}, async ({ statusCode, headers, body }) => {
      if (statusCode !== 200) {
        await body.dump()
        throw statusError(statusCode)
      }
      const descriptor = fs.openSync(file, 'w')
      try {
        let bytes = 0
        for await (const chunk of body) {
          bytes += chunk.length
          if (bytes > this.settings.max_unpacked_bytes) throw limitExceeded(this.settings, 'max_unpacked_bytes', url)
          fs.writeFileSync(descriptor, chunk)
          transfer.progress(bytes, Number(headers['content-length']) || undefined)
        }
      } finally {
        fs.closeSync(descriptor)
      }
    })
  }

  async close(): Promise<void> {
    await (await this.agent)?.destroy()
  }
}
