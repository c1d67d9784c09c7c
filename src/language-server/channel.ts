import type { Readable, Writable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { NotificationMessage, RequestMessage, ResponseMessage } from 'vscode-jsonrpc'

export type Message = RequestMessage | NotificationMessage | ResponseMessage
export type Id = RequestMessage['id']

export const isResponse = (message: Message): message is ResponseMessage => !('method' in message)
export const isRequest = (message: Message): message is RequestMessage => 'method' in message && 'id' in message

export const notification = (method: string, params?: object): NotificationMessage => ({
  jsonrpc: '2.0',
  method,
  params,
})
export const request = (id: Id, method: string, params?: object): RequestMessage => ({
  ...notification(method, params),
  id,
})
export const response = (id: Id, result: object | null): ResponseMessage => ({ jsonrpc: '2.0', id, result })

export const ERROR_CODES = { notInitialized: -32002, contentModified: -32801, requestFailed: -32803 }

export const refusal = (id: Id, reason: keyof typeof ERROR_CODES, message: string): ResponseMessage => ({
  jsonrpc: '2.0',
  id,
  error: { code: ERROR_CODES[reason], message },
})

/** Whole messages, to and from one peer. */
export interface Channel {
  /** Settles once the peer has closed its side, and all that it sent is delivered. */
  listen(onMessage: (message: Message) => void, onGarbage: (error: Error) => void): Promise<void>
  /** Keeps the order of the calls. A message to a peer that is gone is dropped. */
  send(message: Message): void
  /** Closes this side after all that was sent. */
  end(): Promise<void>
}

export type OpenChannel = (input: Readable, output: Writable) => Channel

export async function channelOpener(): Promise<OpenChannel> {
  const { StreamMessageReader, StreamMessageWriter } = await import('vscode-jsonrpc/node')
  return (input, output) => {
    const [reader, writer] = [new StreamMessageReader(input), new StreamMessageWriter(output)]
    reader.partialMessageTimeout = 0
    let written = Promise.resolve()
    return {
      async listen(onMessage, onGarbage) {
        let delivered = 0
        reader.onError(onGarbage)
        reader.listen((message) => {
          delivered++
          if (typeof message === 'object' && message !== null) onMessage(message as Message)
          else onGarbage(new Error('A message must be an object'))
        })
        await new Promise((resolve) => input.once('end', resolve).once('close', resolve))
        // The reader delivers one message in each turn of the event loop, and does not say when it has none left.
        for (let seen = -1; seen !== delivered; await nextTurn().then(() => nextTurn())) seen = delivered
      },
      send(message) {
        written = writer.write(message).catch(() => {})
      },
      end: () => written.then(() => writer.end()),
    }
  }
}
