import fs from 'node:fs'
import type { Agent } from 'undici'
import { limitExceeded, messageOf, type Settings, systemCode, type Transfer, ZpmError } from '../core/index.js'

const MAX_REDIRECTS = 20

export class HttpClient {
  private agent: Promise<Agent> | undefined

  constructor(
    private readonly settings: Settings,
    private readonly signal: AbortSignal,
  ) {}

  /** Streams the body of `url` into `file`. */
  async download(url: string, file: string, transfer: Transfer): Promise<void> {
    this.agent ??= import('undici').then(({ Agent }) => new Agent())
    const agent = await this.agent
    let target = new URL(url)
    const descriptor = fs.openSync(file, 'w')
    try {
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const login = decodeURIComponent(`${target.username}:${target.password}`)
        const { statusCode, headers, body } = await agent.request({
          origin: target.origin,
          path: target.pathname + target.search,
          method: 'GET',
          headers: login === ':' ? {} : { authorization: `Basic ${Buffer.from(login).toString('base64')}` },
          signal: this.signal,
        })
        if (statusCode !== 200) {
          await body.dump()
          if (statusCode < 300 || statusCode > 308 || typeof headers.location !== 'string') {
            throw new ZpmError(statusCode === 404 ? 'NOT_FOUND' : 'FETCH_FAILED', `HTTP ${statusCode}`)
          }
          target = new URL(headers.location, target)
          continue
        }
        let bytes = 0
        for await (const chunk of body) {
          bytes += chunk.length
          if (bytes > this.settings.max_unpacked_bytes) throw limitExceeded(this.settings, 'max_unpacked_bytes', url)
          fs.writeFileSync(descriptor, chunk)
          transfer.progress(bytes, Number(headers['content-length']) || undefined)
        }
        return
      }
      throw new ZpmError('FETCH_FAILED', `More than ${MAX_REDIRECTS} redirects`)
    } catch (error) {
      if (error instanceof ZpmError || systemCode(error) === 'ENOSPC') throw error
      throw new ZpmError('FETCH_FAILED', messageOf(error), { cause: error })
    } finally {
      fs.closeSync(descriptor)
    }
  }

  async close(): Promise<void> {
    await (await this.agent)?.destroy()
  }
}
