import { setTimeout as sleep } from 'node:timers/promises'
import { maskSecrets, redact, ZpmError } from '../core/index.js'
import type { Network } from './network.js'

const FIRST_PAUSE_MS = 150
const LONGEST_PAUSE_MS = 10_000
const LONGEST_RETRY_AFTER_MS = 60_000
/** Hosts count requests by the minute, and four pauses that double from this one outlast a minute. */
const FIRST_LIMITED_PAUSE_MS = 6000

/** A failure that is worth a retry. */
export class TransientError extends ZpmError {
  /** The server's Retry-After header. */
  retryAfter: string | undefined
  /** Set if the caller put off retries that the setting allows. It waits as long as the first of them would have. */
  waitForRetry: (() => Promise<void>) | undefined
}

/** The server says that it has had too many requests. */
export class RateLimited extends TransientError {}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || status >= 500
}

function pauseAfter(error: TransientError, failures: number): { pause: number; why: string } {
  const { retryAfter = '' } = error
  const backoff = (first: number, longest: number): number =>
    Math.min(longest, first * 2 ** failures) * (0.75 + Math.random() / 2)
  const asked = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()
  if (error instanceof RateLimited && Number.isNaN(asked)) {
    const why = 'The server limits requests and does not say for how long, so zpm waits longer. '
    return { pause: backoff(FIRST_LIMITED_PAUSE_MS, LONGEST_RETRY_AFTER_MS), why }
  }
  const pause = Math.max(backoff(FIRST_PAUSE_MS, LONGEST_PAUSE_MS), Math.min(LONGEST_RETRY_AFTER_MS, asked || 0))
  return { pause, why: '' }
}

/** Runs `attempt` again after each `TransientError`, at most `retries` times. It is told when no try will follow. */
export async function withRetries<T>(
  { signal, reporter, settings }: Network,
  url: string,
  retries: number,
  attempt: (isLast: boolean) => Promise<T>,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(failures >= retries)
    } catch (error) {
      if (!(error instanceof TransientError) || signal.aborted) throw error
      const wait = (retry: string): Promise<void> => {
        const { pause, why } = pauseAfter(error, failures)
        reporter.info(maskSecrets(redact(`${url}: ${error.message}. ${why}${retry} in ${(pause / 1000).toFixed(1)} s`)))
        return sleep(pause, undefined, { signal })
      }
      if (retries < settings.retries) error.waitForRetry = () => wait('Trying again')
      if (failures >= retries) throw error
      await wait(`Retry ${failures + 1} of ${retries}`)
    }
  }
}
