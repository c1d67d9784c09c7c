import { maskSecrets, redact } from '../../core/index.js'
import { SERVER_HINT, TransientError } from '../../network/index.js'
import { badReply, INSTALL_GIT_HINT, RequestDeclined } from './faults.js'

const FLUSH = '0000'
const DELIMITER = '0001'
export const LENGTH_DIGITS = 4

function packet(line: string): string {
  return `${(Buffer.byteLength(line) + LENGTH_DIGITS + 1).toString(16).padStart(LENGTH_DIGITS, '0')}${line}\n`
}

/** A request in git's protocol version 2. */
export function encodeCommand(name: string, capabilities: readonly string[], args: readonly string[]): string {
  return [...[`command=${name}`, ...capabilities].map(packet), DELIMITER, ...args.map(packet), FLUSH].join('')
}

export const lineOf = (data: Buffer): string => data.toString().replace(/\n$/, '')

export function declined(words: Buffer): RequestDeclined {
  const message = `The git server says: ${maskSecrets(redact(words.toString().trim().slice(0, 500)))}`
  return new RequestDeclined('GIT_FAILED', message, { hint: INSTALL_GIT_HINT })
}

/** The data of each pkt-line in a reply, which must end with a flush. Empty ones come too, so that limits count them. */
export async function* packetsIn(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let pending: Buffer = Buffer.alloc(0)
  let isFlushed = false
  for await (const chunk of body) {
    pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk])
    while (pending.length >= LENGTH_DIGITS) {
      const digits = pending.toString('latin1', 0, LENGTH_DIGITS)
      if (!/^[0-9a-f]{4}$/i.test(digits)) throw badReply("is not in git's protocol")
      const length = Math.max(LENGTH_DIGITS, Number.parseInt(digits, 16))
      if (pending.length < length) break
      const data = pending.subarray(LENGTH_DIGITS, length)
      pending = pending.subarray(length)
      if (digits !== '0002') isFlushed = digits === FLUSH
      if (data.toString('latin1', 0, 4) === 'ERR ') throw declined(data.subarray(4))
      yield data
    }
  }
  if (!isFlushed || pending.length > 0)
    throw new TransientError('FETCH_FAILED', "The git server's reply was cut short", { hint: SERVER_HINT })
}
