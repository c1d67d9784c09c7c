import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { SILENT_REPORTER } from '../core/index.js'
import { statusError } from './faults.js'
import type { Network } from './network.js'
import { withRetries } from './retry.js'

vi.mock('node:timers/promises', () => ({ setTimeout: vi.fn() }))

/** Fails five times with this reply. Returns the seconds of all pauses, and what was said. */
async function retried(status: number, retryAfter?: string) {
  vi.mocked(sleep).mockClear()
  const said: string[] = []
  const reporter = { ...SILENT_REPORTER, info: (message: string) => void said.push(message) }
  const network = { signal: new AbortController().signal, reporter, settings: { retries: 4 } } as Network
  const error = Object.assign(statusError(status, 'https://a.example/x'), { retryAfter })
  await expect(withRetries(network, 'https://a.example/x', 4, () => Promise.reject(error))).rejects.toBe(error)
  return { seconds: vi.mocked(sleep).mock.calls.reduce((sum, [ms = 0]) => sum + ms, 0) / 1000, said, hint: error.hint }
}

test.each([undefined, 'soon'])('a 429 whose Retry-After is %s is waited out for over a minute', async (header) => {
  const { seconds, said, hint } = await retried(429, header)
  expect(seconds).toBeGreaterThan(60)
  expect(said[0]).toContain('so zpm waits longer')
  expect(hint).toContain('zpm login https://a.example')
})

test('a 429 that names a time is waited out for that time', async () => {
  expect((await retried(429, '2')).seconds).toBe(8)
})

test('a fault of the server gets short pauses', async () => {
  expect((await retried(503)).seconds).toBeLessThan(3)
})
