import { setTimeout as sleep } from 'node:timers/promises'
import { maskSecrets, redact, ZpmError } from '../core/index.js'
import type { Network } from './network.js'

const FIRST_PAUSE_MS = 150
const LONGEST_PAUSE_MS = 10_000
const LONGEST_RETRY_AFTER_MS = 60_000

/** A failure that is worth a retry. */
export class TransientError extends ZpmError {
  /** The server's Retry-After header. */
  retryAfter: string | undefined
}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || status >= 500
}

function pauseMs(failures: number, retryAfter = ''): number {
  const backoff = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** failures) * (0.75 + Math.random() / 2)
  const asked = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()
  return Math.max(backoff, Math.min(LONGEST_RETRY_AFTER_MS, asked || 0))
}

/** Runs `attempt` again after each `TransientError`, at most `retries` times. It is told when no try will follow. */
export async function withRetries<T>(
  { signal, reporter }: Network,
  url: string,
  retries: number,
  attempt: (isLast: boolean) => Promise<T>,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(failures >= retries)
    } catch (error) {
      if (!(error instanceof TransientError) || failures >= retries || signal.aborted) throw error
      const pause = pauseMs(failures, error.retryAfter)
      const next = `Retry ${failures + 1} of ${retries} in ${(pause / 1000).toFixed(1)} s`
      reporter.info(maskSecrets(redact(`${url}: ${error.message}. ${next}`)))
      await sleep(pause, undefined, { signal })
    }
  }
}
