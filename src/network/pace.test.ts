import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { SILENT_REPORTER, ZpmError } from '../core/index.js'
import { firstOf } from './attempts.js'
import type { Place } from './places.js'

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }))
afterEach(() => void vi.useRealTimers())

/** Each place sends so many kB a second, and lacks the file at 0. Returns those that were tried, of which the last gave it. */
async function triesOf(rates: Record<string, number>, { size = 50_000_000, isSizeKnown = true } = {}) {
  const tries: string[] = []
  const places = Object.entries(rates).map(
    ([name, rate]): Place => ({
      name,
      remote: true,
      isMirror: name !== 'origin',
      download: async (file, transfer) => {
        tries.push(name)
        if (rate === 0) throw new ZpmError('NOT_FOUND', 'HTTP 404')
        for (let bytes = 0; bytes < size; bytes += rate * 5000) {
          transfer.progress(bytes, isSizeKnown ? size : undefined)
          vi.advanceTimersByTime(5000)
        }
        return { file }
      },
    }),
  )
  const transfer = SILENT_REPORTER.transfer({ label: 'p' })
  await firstOf(places, 'p', SILENT_REPORTER, (place) => place.download('file', transfer))
  return tries.join(' ')
}

test.for<[string, Record<string, number>, string]>([
  ['a slow mirror gives way to a fast place', { a: 15, origin: 5000 }, 'a origin'],
  ['a mirror that is fast enough is kept', { a: 200, origin: 5000 }, 'a'],
  [
    'an origin that comes first is waited for, since a mirror cannot vouch for its URL',
    { origin: 15, a: 5000 },
    'origin',
  ],
  ['the only place may be slow', { origin: 15 }, 'origin'],
  ['a slow mirror is taken up again if no other place has the file', { a: 15, origin: 0 }, 'a origin a'],
  ['the fastest of the slow places is taken up again', { a: 15, b: 60, origin: 10 }, 'a b origin b'],
  ['on a slow line, the last place finishes', { a: 15, origin: 15 }, 'a origin'],
  ['on a slow line, only three places are broken off', { a: 15, b: 15, c: 15, d: 15, origin: 15 }, 'a b c d'],
])('%s', async ([, rates, tries]) => {
  expect(await triesOf(rates)).toBe(tries)
})

test('a slow download that will soon end is kept', async () => {
  expect(await triesOf({ a: 15, origin: 5000 }, { size: 600_000 })).toBe('a')
})

test('with no size given, a slow mirror gives way and a slow origin does not', async () => {
  expect(await triesOf({ a: 15, origin: 15, b: 5000 }, { isSizeKnown: false })).toBe('a origin')
})
