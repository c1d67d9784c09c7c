import type { Environment, Reporter, Settings } from '../core/index.js'
import type { Credentials } from './credentials/index.js'

/** What every client that leaves this machine needs. */
export interface Network {
  settings: Settings
  env: Environment
  /** Ends every transfer, and every pause between tries. */
  signal: AbortSignal
  reporter: Reporter
  credentials: Credentials
}

/** Zero means no timeout. A timer cannot hold much more than 24 days. */
export function idleSeconds(settings: Settings): number {
  return Math.min(settings.idle_timeout, 2_000_000)
}

/** The host as a socket takes it: an IPv6 address has no brackets. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '')
}

export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === 'https:' ? 443 : url.protocol === 'http:' ? 80 : 1080)
}
