import { hasCode, type Reporter, ZpmError } from '../core/index.js'
import type { Place } from './places.js'

/** Faults of one place, which another place may not share. Anything else, such as a full disk, ends the search. */
export function isPlaceFault(error: unknown): error is ZpmError {
  return error instanceof ZpmError && !hasCode(error, 'FILE_SYSTEM', 'INTERNAL', 'NAME_COLLISION', 'CONFIG_INVALID')
}

function failure(label: string, faults: ReadonlyMap<Place, ZpmError>): ZpmError {
  // The origin's fault says most. Among mirrors, one that merely lacks the file says least.
  const errors = [...faults.values()]
  const chief =
    [...faults].find(([place]) => !place.isMirror)?.[1] ?? errors.find(({ code }) => code !== 'NOT_FOUND') ?? errors[0]
  const details = [...faults].flatMap(([place, error]) => [
    `${place.name}: ${error.message}`,
    ...error.details.map((line) => `  ${line}`),
  ])
  const onlyMirrors = [...faults.keys()].every(({ isMirror }) => isMirror)
  const hint =
    onlyMirrors && chief?.code === 'NOT_FOUND'
      ? 'Fill the mirror with `zpm mirror`, on a machine that reaches the origin'
      : chief?.hint
  return new ZpmError(chief?.code ?? 'FETCH_FAILED', `Cannot fetch ${label}`, {
    details,
    hint: hint ?? 'Check the URL and your connection',
    location: chief?.location,
    cause: chief,
  })
}

/**
 * What the first place that works gives. A mirror gets one try while other places remain, so that a dead one costs
 * little, and its retries only when all else has failed. Wrong bytes from the origin end the search: the pin is wrong.
 */
export async function firstOf<T>(
  places: readonly Place[],
  label: string,
  reporter: Reporter,
  take: (place: Place, retries?: number) => Promise<T>,
): Promise<T> {
  const faults = new Map<Place, ZpmError>()
  const queue = places.map((place, index) => ({ place, hurried: place.isMirror === true && index < places.length - 1 }))
  for (const { place, hurried } of queue) {
    try {
      const result = await take(place, hurried ? 0 : undefined)
      for (const [passed, { code, message }] of faults) {
        if (passed !== place && code !== 'NOT_FOUND') reporter.warn(`Passed over ${passed.name}: ${message}`)
      }
      return result
    } catch (error) {
      if (!isPlaceFault(error)) throw error
      faults.set(place, error)
      if (error.code === 'HASH_MISMATCH' && !place.isMirror && places.indexOf(place) === 0) break
      if (hurried && error.code === 'FETCH_FAILED') queue.push({ place, hurried: false })
    }
  }
  throw failure(label, faults)
}
