import { hasCode, type Reporter, redact, ZpmError } from '../core/index.js'
import { SlowPlaces } from './pace.js'
import type { Place } from './places.js'
import { TransientError } from './retry.js'

/** A place to try, with whatever else the caller needs in order to download from it. */
export interface Attempt {
  place: Place
  /** Never retried, because it is one of many equal places. */
  once?: boolean
  /** Never left for being slow, because no other place can answer for it. */
  waitFor?: boolean
}

export interface PlaceSearch<A extends Attempt, T> {
  /** In order. A generator is advanced only after the attempt before has failed. */
  attempts: A[] | AsyncIterable<A>
  /** `retries` is undefined where the setting applies. */
  take(attempt: A, retries: number | undefined): Promise<T>
  /** Whether this fault makes it pointless to try other places. */
  isFinal?(attempt: A, fault: ZpmError): boolean
  /** The error to throw when no place has worked. */
  failure(): ZpmError
}

/** What went wrong at each place that one search has tried. */
export class PlaceFaults {
  private readonly byName = new Map<string, ZpmError>()

  /** Returns `error` if it is a fault of that one place. Any other, such as a full disk, is thrown again. */
  add(place: string, error: unknown): ZpmError {
    if (!(error instanceof ZpmError) || hasCode(error, 'FILE_SYSTEM', 'INTERNAL', 'NAME_COLLISION', 'CONFIG_INVALID'))
      throw error
    this.byName.set(redact(place), error)
    return error
  }

  addNotFound(place: string, message: string): void {
    this.add(place, new ZpmError('NOT_FOUND', message))
  }

  remove(place: string): void {
    this.byName.delete(redact(place))
  }

  /** Each place's name and its latest fault, in the order that they were first tried. */
  entries(): [string, ZpmError][] {
    return [...this.byName]
  }

  /** Warns of the places that failed, for a search that succeeded elsewhere. */
  warn(reporter: Reporter): void {
    for (const [place, { code, message }] of this.byName) {
      if (code !== 'NOT_FOUND' && code !== 'OFFLINE') reporter.warn(`Passed over ${place}: ${message}`)
    }
  }
}

const otherFiles = (): ZpmError =>
  new ZpmError('NOT_FOUND', "This form holds other files, as git's export-ignore can cause, so it cannot stand in")

/**
 * Returns what the first place that works gives, for packages and compilers alike. A mirror gets one try while other
 * places may remain, so that a dead one costs little, and gets its retries only when all else has failed. So does an
 * origin that has stand-ins, so that nobody waits out a limit which another form does not have. A place that is very
 * slow gives way too, and is taken up again if none is better.
 */
export async function tryInTurn<A extends Attempt, T>(
  search: PlaceSearch<A, T>,
  faults: PlaceFaults,
  reporter: Reporter,
): Promise<T> {
  const listed = Array.isArray(search.attempts) ? search.attempts : []
  const last = listed.findLast(({ place }) => !place.standsInAfter)
  const hasStandIns = listed.some(({ place }) => place.standsInAfter)
  const postponed: A[] = []
  const slow = new SlowPlaces<A>()
  let originFault: ZpmError | undefined
  async function* queue(): AsyncGenerator<A> {
    yield* search.attempts
    yield* slow.fastestFirst()
    yield* postponed
  }
  for await (const attempt of queue()) {
    const { place, once } = attempt
    if (place.standsInAfter && !(originFault && place.standsInAfter(originFault))) continue
    const isStandIn = place.standsInAfter !== undefined
    const isOrigin = !place.isMirror && !isStandIn
    const isReturn = postponed.includes(attempt) || slow.has(attempt)
    const retryLater = !isReturn && (place.isMirror ? attempt !== last : isOrigin && hasStandIns)
    // A stand-in is not waited for while the origin's own retries are still to come.
    const isOneTry = retryLater || (once && !isReturn) || (isStandIn && originFault instanceof TransientError)
    const paced = isReturn || isStandIn || attempt.waitFor ? attempt : slow.paced(attempt, attempt === last)
    if (isOrigin && originFault instanceof TransientError) await originFault.waitForRetry?.()
    try {
      const result = await search.take(paced, isOneTry ? 0 : undefined)
      faults.remove(place.name)
      faults.warn(reporter)
      return result
    } catch (error) {
      const fault = faults.add(place.name, place.mayDiffer && hasCode(error, 'HASH_MISMATCH') ? otherFiles() : error)
      if (search.isFinal?.(attempt, fault)) break
      slow.note(attempt, fault)
      if (slow.has(attempt)) continue
      if (isOrigin) originFault = fault
      if (retryLater && isOrigin && fault instanceof TransientError && fault.waitForRetry) postponed.unshift(attempt)
      if (retryLater && !isOrigin && fault.code === 'FETCH_FAILED') postponed.push(attempt)
    }
  }
  throw search.failure()
}

function packageFailure(label: string, places: readonly Place[], faults: PlaceFaults): ZpmError {
  const entries = faults.entries()
  const origins = places.filter(({ isMirror }) => !isMirror).map(({ name }) => redact(name))
  const errors = entries.map(([, error]) => error)
  // The origin's fault says most. Among mirrors, one that merely lacks the file says least.
  const atOrigin = entries.find(([name]) => origins.includes(name))?.[1]
  const chief = atOrigin ?? errors.find(({ code }) => code !== 'NOT_FOUND') ?? errors[0]
  const details = entries.flatMap(([name, error]) => [
    `${name}: ${error.message}`,
    ...error.details.map((line) => `  ${line}`),
  ])
  const hint =
    atOrigin === undefined && chief?.code === 'NOT_FOUND'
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
 * A package from the first of `places` that gives it. If the origin comes first and gives other bytes, the expected
 * hash is wrong for that URL, so no mirror is asked.
 */
export function firstOf<T>(
  places: readonly Place[],
  label: string,
  reporter: Reporter,
  take: (place: Place, retries?: number) => Promise<T>,
): Promise<T> {
  const faults = new PlaceFaults()
  const search: PlaceSearch<Attempt, T> = {
    attempts: places.map((place) => ({ place, waitFor: !place.isMirror && place === places[0] })),
    take: ({ place }, retries) => take(place, retries),
    isFinal: ({ place }, { code }) => code === 'HASH_MISMATCH' && !place.isMirror && place.name === places[0]?.name,
    failure: () => packageFailure(label, places, faults),
  }
  return tryInTurn(search, faults, reporter)
}
