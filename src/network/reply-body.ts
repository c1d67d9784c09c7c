import { pipeline, type Transform } from 'node:stream'
import type { Dispatcher } from 'undici'
import { messageOf, type Settings, ZpmError } from '../core/index.js'
import { connectionError } from './faults.js'

/** No real server stacks more encodings, and each decoder costs memory. */
const MAX_ENCODINGS = 3

export function headerOf(reply: Dispatcher.ResponseData, name: string): string | undefined {
  return reply.headers[name]?.toString()
}

/** The encodings to undo, outermost first. Servers also put character sets and the like here, which change nothing. */
export function encodingsOf(reply: Dispatcher.ResponseData): string[] {
  const names = headerOf(reply, 'content-encoding')?.toLowerCase().split(',') ?? []
  return names
    .map((name) => name.trim())
    .filter((name) => /^((x-)?gzip|deflate|br)$/.test(name))
    .reverse()
}

async function* received(reply: Dispatcher.ResponseData, url: URL, settings: Settings): AsyncGenerator<Buffer> {
  let bytes = 0
  try {
    for await (const chunk of reply.body as AsyncIterable<Buffer>) {
      bytes += chunk.length
      yield chunk
    }
  } catch (cause) {
    throw connectionError(cause, url, settings, bytes)
  }
}

async function* decoded(source: AsyncGenerator<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const first = await source.next()
  // The reply to a HEAD, or a 304, names an encoding and has no body.
  if (first.done) return
  const { default: zlib } = await import('node:zlib')
  const decoder: Transform = encoding === 'br' ? zlib.createBrotliDecompress() : zlib.createUnzip()
  decoder.write(first.value)
  try {
    yield* pipeline(source, decoder, () => {})
  } catch (cause) {
    if (cause instanceof ZpmError) throw cause
    const hint = "Tell the server's owner that its Content-Encoding is wrong"
    throw new ZpmError('FETCH_FAILED', `The reply is not valid ${encoding}: ${messageOf(cause)}`, { hint, cause })
  }
}

/** The body without its Content-Encoding, decoded only as fast as it is read. The reader bounds its size. */
export function bodyOf(reply: Dispatcher.ResponseData, url: URL, settings: Settings): AsyncIterable<Buffer> {
  const encodings = encodingsOf(reply)
  if (encodings.length > MAX_ENCODINGS)
    throw new ZpmError('FETCH_FAILED', `The reply has more than ${MAX_ENCODINGS} content encodings`)
  return encodings.reduce((source, encoding) => decoded(source, encoding), received(reply, url, settings))
}
