import { formatBytes, type Transfer, ZpmError } from '../core/index.js'
import type { Place } from './places.js'

/** Bytes a second. A compiler takes about ten minutes at this rate. */
const SLOW_RATE = 100_000
/** The stretch of a download over which its rate is taken. */
const STRETCH_MS = 10_000
/** A download that will end within this time is not worth starting again elsewhere. */
const BEARABLE_MS = 60_000
/** After so many slow places, it is the user's own line that is slow. */
const ENOUGH_SLOW_PLACES = 3

class TooSlow extends ZpmError {
  constructor(readonly rate: number) {
    super('FETCH_FAILED', `It sends only ${formatBytes(Math.round(rate))} a second`)
  }
}

/** Throws from `progress` once a long download falls below `floor`. */
function watched(transfer: Transfer, floor: number, judgesUnknownSize: boolean): Transfer {
  let mark: { time: number; bytes: number } | undefined
  let start = 0
  return {
    end: (succeeded) => transfer.end(succeeded),
    progress(bytes, total) {
      transfer.progress(bytes, total)
      const time = performance.now()
      if (mark === undefined || bytes < mark.bytes) [mark, start] = [{ time, bytes }, time]
      if (time - mark.time < STRETCH_MS) return
      const rate = ((bytes - mark.bytes) * 1000) / (time - mark.time)
      mark = { time, bytes }
      const isLong =
        total === undefined
          ? judgesUnknownSize && time - start > BEARABLE_MS
          : ((total - bytes) * 1000) / rate > BEARABLE_MS
      if (isLong && rate < floor) throw new TooSlow(rate)
    },
  }
}

/** The attempts of one search that were broken off for being slow. They are its way back if no place is better. */
export class SlowPlaces<A extends { place: Place; once?: boolean }> {
  private readonly rates = new Map<A, number>()

  /** `attempt`, with a download that fails if another place is likely to be much faster. */
  paced(attempt: A, isLast: boolean): A {
    const { place, once } = attempt
    const hasHope = !isLast && this.rates.size < ENOUGH_SLOW_PLACES
    const floor = hasHope ? SLOW_RATE : Math.max(0, ...this.rates.values()) / 2
    // A forge that makes an archive or a pack as it goes gives no size, and its other forms share its line.
    const isCopy = place.isMirror === true || once === true
    const download: Place['download'] = (staging, transfer, ...rest) =>
      place.download(staging, watched(transfer, floor, isCopy), ...rest)
    return { ...attempt, place: { ...place, download } }
  }

  note(attempt: A, fault: ZpmError): void {
    if (fault instanceof TooSlow) this.rates.set(attempt, fault.rate)
  }

  has(attempt: A): boolean {
    return this.rates.has(attempt)
  }

  fastestFirst(): A[] {
    return [...this.rates].sort(([, a], [, b]) => b - a).map(([attempt]) => attempt)
  }
}
