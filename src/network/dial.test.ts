import { Socket } from 'node:net'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { dial } from './dial.js'
import { isTransientCause, wordsOf } from './faults.js'

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

/** Each address answers after so many milliseconds, fails at once with a code, or stays silent. */
function dialling(addresses: Record<string, number | string | null>, signal = new AbortController().signal) {
  const sockets = new Map<string, Socket>()
  const open = (address: string): Socket => {
    const [socket, fate] = [new Socket(), addresses[address]]
    sockets.set(address, socket)
    if (typeof fate === 'number') setTimeout(() => socket.destroyed || socket.emit('connect'), fate)
    if (typeof fate === 'string') setTimeout(() => socket.destroy(Object.assign(new Error(fate), { code: fate })))
    return socket
  }
  const outcome = dial('host.test', 443, signal, { addressesOf: async () => Object.keys(addresses), open })
  const stillOpen = (): string[] => [...sockets].flatMap(([address, socket]) => (socket.destroyed ? [] : address))
  return { outcome: outcome.catch((error: unknown) => error), sockets, stillOpen }
}

test('connects over a long round trip, where the other family is unreachable', async () => {
  const { outcome, sockets } = dialling({ '127.0.0.2': 320, '::1': 'ENETUNREACH' })
  await vi.runAllTimersAsync()
  expect(await outcome).toBe(sockets.get('127.0.0.2'))
})

test('goes from a silent address to the other family, and closes the loser', async () => {
  const { outcome, sockets, stillOpen } = dialling({ '::1': null, '::2': null, '127.0.0.2': 20 })
  await vi.runAllTimersAsync()
  expect(await outcome).toBe(sockets.get('127.0.0.2'))
  expect([[...sockets.keys()], stillOpen()]).toEqual([['::1', '127.0.0.2'], ['127.0.0.2']])
})

test('names every failure, and is worth a retry if one of them is', async () => {
  const { outcome } = dialling({ '::1': 'EAFNOSUPPORT', '127.0.0.2': 'ECONNREFUSED' })
  await vi.runAllTimersAsync()
  expect([wordsOf(await outcome), isTransientCause(await outcome)]).toEqual(['EAFNOSUPPORT, ECONNREFUSED', true])
})

test('an abort ends every attempt', async () => {
  const stop = new AbortController()
  const { outcome, stillOpen } = dialling({ '::1': null, '127.0.0.2': null }, stop.signal)
  await vi.runAllTimersAsync()
  expect(stillOpen()).toHaveLength(2)
  stop.abort('enough')
  expect([await outcome, stillOpen()]).toEqual(['enough', []])
})
