import { hasPrivateCa } from './certificates.js'
import type { Network } from './network.js'
import { proxySetting } from './proxy.js'
import { rewriteUrl } from './rewrites.js'

/** Whether Zig's own fetcher cannot be relied on for this URL. NO_PROXY changes nothing, as Zig does not read it. */
export function hasCustomSettings(url: string | URL, network: Pick<Network, 'settings' | 'env'>): boolean {
  const text = String(url)
  if (rewriteUrl(text, network.settings) !== text) return true
  const scheme = /^(?:git\+)?(https?):/i.exec(text)?.[1]?.toLowerCase()
  if (scheme === undefined) return false
  return proxySetting(scheme, network) !== undefined || (scheme === 'https' && hasPrivateCa(network))
}
