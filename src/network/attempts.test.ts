import { expect, test } from 'vitest'
import { type ErrorCode, SILENT_REPORTER, ZpmError } from '../core/index.js'
import { type Attempt, PlaceFaults, tryInTurn } from './attempts.js'
import { filePlace } from './places.js'
import { TransientError } from './retry.js'

const at = (name: string, once = false): Attempt => ({
  place: { ...filePlace(name), isMirror: name.startsWith('mirror') },
  once,
})

/** Fails at every place with `code`. Returns each try, marked with `+` if it was allowed retries. */
async function triesOf(attempts: Attempt[] | AsyncIterable<Attempt>, code: ErrorCode, Fault = ZpmError) {
  const tries: string[] = []
  const take = async ({ place }: Attempt, retries: number | undefined) => {
    tries.push(place.name + (retries === 0 ? '' : '+'))
    throw Object.assign(new Fault(code, 'failed'), { waitForRetry: async () => void tries.push('pause') })
  }
  const search = { attempts, take, failure: () => new ZpmError(code, 'failed') }
  await expect(tryInTurn(search, new PlaceFaults(), SILENT_REPORTER)).rejects.toMatchObject({ code })
  return tries
}

test('a mirror gets its retries after every other place, and one of many equals gets none', async () => {
  async function* attempts() {
    yield* [at('mirror'), at('community', true), at('origin')]
  }
  expect(await triesOf(attempts(), 'FETCH_FAILED')).toEqual(['mirror', 'community', 'origin+', 'mirror+'])
})

test('a mirror that comes last gets its retries at once', async () => {
  expect(await triesOf([at('mirror 1'), at('mirror 2')], 'FETCH_FAILED')).toEqual([
    'mirror 1',
    'mirror 2+',
    'mirror 1+',
  ])
})

test('a mirror that lacks the file is not asked again', async () => {
  expect(await triesOf([at('mirror'), at('origin')], 'NOT_FOUND')).toEqual(['mirror', 'origin+'])
})

test('a fault of the local disk ends the search', async () => {
  expect(await triesOf([at('mirror'), at('origin')], 'FILE_SYSTEM')).toEqual(['mirror'])
})

test('an origin gets its retries after its stand-ins, and before those of a mirror', async () => {
  const standIn = (name: string, isOfUse: boolean): Attempt => ({
    place: { ...filePlace(name), standsInAfter: () => isOfUse },
  })
  const attempts = [at('mirror'), at('origin'), standIn('api', false), standIn('archive', true)]
  expect(await triesOf(attempts, 'FETCH_FAILED', TransientError)).toEqual([
    'mirror',
    'origin',
    'archive',
    'pause',
    'origin+',
    'mirror+',
  ])
  expect(await triesOf(attempts, 'UNAUTHORIZED')).toEqual(['mirror', 'origin', 'archive+'])
})
