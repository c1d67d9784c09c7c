import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { Dispatcher } from 'undici'
import { isHttpUrl, limitExceeded, redact, statIfPresent, type Transfer, ZpmError } from '../core/index.js'
import { limitHint, offlineError, statusError } from './faults.js'
import type { Network } from './network.js'
import { Pools } from './pools.js'
import { type Exchange, follow, type Payload, type ReplyReader } from './redirects.js'
import { bodyOf, encodingsOf, headerOf } from './reply-body.js'
import { isTransientStatus, RateLimited, TransientError, withRetries } from './retry.js'
import { rewriteUrl } from './rewrites.js'

/** A body is sent in pieces, because the idle timeout starts again only between them. */
const PIECE_BYTES = 65_536

export interface HttpRequest {
  method?: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'DELETE'
  headers?: Record<string, string>
  body?: string
  /** The request only asks something, so its body may be sent again. */
  isRepeatable?: boolean
  /** Takes the place of the setting. */
  retries?: number
  /** Sends no stored credentials. */
  anonymous?: boolean
  /** The only other origins that a redirect may lead to. Without it, any. */
  otherOrigins?: readonly string[]
}

export interface DownloadOptions {
  retries?: number
  headers?: Record<string, string>
  /** The address that listed this download. On the same origin, its credentials are the ones to send. */
  listedBy?: string
}

export interface HttpReply {
  status: number
  etag: string | undefined
  contentType: string | undefined
  /** Where the reply came from, after rewrites and redirects, without credentials. */
  url: string
  /** The origin that this reply redirects to, where `otherOrigins` kept zpm from following. */
  redirectsTo?: string
  body: Buffer
}

export interface StreamedReply {
  status: number
  contentType: string | undefined
  /** Where the reply came from, after redirects, without credentials. */
  url: URL
  body: AsyncIterable<Buffer>
}

async function refusalIn(reply: Dispatcher.ResponseData, url: URL): Promise<ZpmError> {
  await reply.body.dump()
  const retryAfter = headerOf(reply, 'retry-after')
  // GitHub also gives its limits the status 403.
  const isLimit =
    reply.statusCode === 403 && (retryAfter !== undefined || headerOf(reply, 'x-ratelimit-remaining') === '0')
  const error = isLimit
    ? new RateLimited('FETCH_FAILED', 'HTTP 403, for too many requests', { hint: limitHint(url.href) })
    : statusError(reply.statusCode, url.href)
  if (error instanceof TransientError) error.retryAfter = retryAfter
  return error
}

function textPayload(text: string, onSend: () => void): Payload {
  const bytes = Buffer.from(text)
  return {
    length: bytes.length,
    async *chunks(): AsyncGenerator<Buffer> {
      onSend()
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES)
    },
  }
}

/** HTTP with rewrites, credentials, proxies, redirects and retries. Errors of the local disk pass through unchanged. */
export class HttpClient {
  private readonly pools: Pools

  constructor(private readonly network: Network) {
    this.pools = new Pools(network)
  }

  /** Any status is a reply, once retries are used up. The body is held in memory, up to `max_reply_bytes`. */
  async request(url: string, request: HttpRequest = {}): Promise<HttpReply> {
    const { settings } = this.network
    const { method = 'GET', body, anonymous, otherOrigins, retries = settings.retries } = request
    const target = this.targetOf(url)
    const headers = { 'accept-encoding': 'gzip', ...request.headers }
    return withRetries(this.network, target.href, retries, async (isLast) => {
      // A publication that the server may have taken must not be made twice.
      let mayBeReceived = false
      const onSend = (): void => {
        mayBeReceived = !request.isRepeatable
      }
      const payload = body === undefined ? undefined : textPayload(body, onSend)
      try {
        return await this.send(
          target,
          { method, headers, payload, anonymous, otherOrigins },
          async (reply, from, redirectsTo) => {
            if (reply.statusCode === 429) mayBeReceived = false
            if (isTransientStatus(reply.statusCode) && !isLast && !mayBeReceived) throw await refusalIn(reply, from)
            return { ...(await this.collect(reply, from)), redirectsTo }
          },
        )
      } catch (cause) {
        if (!mayBeReceived || !(cause instanceof TransientError)) throw cause
        const hint = 'The server may have received the request. Check that before you try again'
        throw new ZpmError(cause.code, cause.message, { hint, cause })
      }
    })
  }

  /** Streams the body of `url` into `file`. */
  async download(url: string, file: string, transfer: Transfer, options: DownloadOptions = {}): Promise<void> {
    const { settings } = this.network
    const rewritten = rewriteUrl(url, settings)
    if (rewritten !== url && rewritten.startsWith('file:///')) {
      const source = fileURLToPath(rewritten)
      if (statIfPresent(source)?.isFile()) return fs.promises.copyFile(source, file)
      throw new ZpmError('NOT_FOUND', `No such file: ${source}`, { hint: 'Check the rewrites setting' })
    }
    const target = this.targetOf(url)
    const save: ReplyReader<void> = async (reply, from) => {
      if (reply.statusCode !== 200) throw await refusalIn(reply, from)
      const total = encodingsOf(reply).length > 0 ? undefined : Number(headerOf(reply, 'content-length')) || undefined
      const descriptor = fs.openSync(file, 'w')
      try {
        let bytes = 0
        for await (const chunk of bodyOf(reply, from, settings)) {
          bytes += chunk.length
          if (bytes > settings.max_unpacked_bytes) throw limitExceeded(settings, 'max_unpacked_bytes', redact(url))
          fs.writeFileSync(descriptor, chunk)
          transfer.progress(bytes, total)
        }
      } finally {
        fs.closeSync(descriptor)
      }
    }
    const credentialsOf = options.listedBy === undefined ? undefined : this.rewritten(options.listedBy)
    return withRetries(this.network, target.href, options.retries ?? settings.retries, () =>
      this.send(target, { method: 'GET', headers: options.headers, credentialsOf }, save),
    )
  }

  /** Streams `file` to `url` by PUT. It may be sent more than once. */
  async upload(url: string, file: string, transfer: Transfer): Promise<void> {
    const target = this.targetOf(url)
    const { size } = fs.statSync(file)
    let diskFault: unknown
    const payload: Payload = {
      length: size,
      async *chunks(): AsyncGenerator<Buffer> {
        let bytes = 0
        try {
          for await (const chunk of fs.createReadStream(file) as AsyncIterable<Buffer>) {
            yield chunk
            bytes += chunk.length
            transfer.progress(bytes, size)
          }
        } catch (error) {
          diskFault = error
          throw error
        }
      },
    }
    const exchange = { method: 'PUT', headers: { 'content-type': 'application/octet-stream' }, payload }
    return withRetries(this.network, target.href, this.network.settings.retries, () =>
      this.send(target, exchange, async (reply, from) => {
        if (reply.statusCode >= 300) throw await refusalIn(reply, from)
        await reply.body.dump()
      }).catch((error: unknown) => {
        throw diskFault ?? error
      }),
    )
  }

  /**
   * One try at a GET, or with a body a POST, for a protocol that has its own rules for logins. The caller sees to
   * rewrites, `offline`, retries and the size of the reply. A status that is worth a retry is thrown.
   */
  stream<T>(
    target: URL,
    { headers, body }: Pick<HttpRequest, 'headers' | 'body'>,
    read: (reply: StreamedReply) => Promise<T>,
  ): Promise<T> {
    const payload = body === undefined ? undefined : textPayload(body, () => {})
    const exchange = { method: payload ? 'POST' : 'GET', headers, payload, anonymous: true }
    return this.send(target, exchange, async (reply, url) => {
      const status = reply.statusCode
      if (isTransientStatus(status)) throw await refusalIn(reply, url)
      try {
        const contentType = headerOf(reply, 'content-type')
        return await read({ status, contentType, url, body: bodyOf(reply, url, this.network.settings) })
      } finally {
        if (!reply.body.destroyed) await reply.body.dump()
      }
    })
  }

  /** Whether credentials are stored for the address that a request for `url` would go to. */
  hasCredentials(url: string): boolean {
    return this.network.credentials.has(this.rewritten(url))
  }

  /** Whether requests for these URLs would go to one http(s) origin. */
  isSameServer(a: string, b: string): boolean {
    const [first, second] = [this.rewritten(a), this.rewritten(b)]
    return isHttpUrl(first.href) && first.origin === second.origin
  }

  isRewritten(url: string): boolean {
    return this.rewritten(url).href !== new URL(url).href
  }

  close(): Promise<void> {
    return this.pools.close()
  }

  private rewritten(url: string): URL {
    return new URL(rewriteUrl(url, this.network.settings))
  }

  private targetOf(url: string): URL {
    const { settings } = this.network
    if (settings.offline) throw offlineError(url)
    const target = rewriteUrl(url, settings)
    if (isHttpUrl(target) && URL.canParse(target)) return new URL(target)
    throw new ZpmError('FETCH_FAILED', `${redact(target)} is not an http(s) URL`, {
      hint: target === url ? 'Check the URL' : 'Check the rewrites setting',
    })
  }

  private send<T>(target: URL, exchange: Exchange, read: ReplyReader<T>): Promise<T> {
    return follow(target, exchange, this.pools, this.network, read)
  }

  private async collect(reply: Dispatcher.ResponseData, url: URL): Promise<HttpReply> {
    const { settings } = this.network
    const chunks: Buffer[] = []
    let bytes = 0
    for await (const chunk of bodyOf(reply, url, settings)) {
      bytes += chunk.length
      if (bytes > settings.max_reply_bytes)
        throw limitExceeded(settings, 'max_reply_bytes', `The reply from ${redact(url.href)}`)
      chunks.push(chunk)
    }
    return {
      status: reply.statusCode,
      etag: headerOf(reply, 'etag'),
      contentType: headerOf(reply, 'content-type'),
      url: url.href,
      body: Buffer.concat(chunks),
    }
  }
}
