import type { Settings } from '../../core/index.js'

/** `URL` has already brought every spelling of an address to one form. */
export function isLoopback({ hostname }: URL): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname)
}

export function maySendSecret(url: URL, settings: Pick<Settings, 'insecure_origins'>): boolean {
  if (url.protocol !== 'http:') return url.protocol === 'https:'
  const isListed = (origin: string): boolean => URL.canParse(origin) && new URL(origin).origin === url.origin
  return isLoopback(url) || settings.insecure_origins.some(isListed)
}

export function allowPlainHttpHint(url: URL, settings: Pick<Settings, 'insecure_origins'>): string {
  const origins = [...settings.insecure_origins, url.origin].join(',')
  return `Use https, or allow it with \`zpm config set insecure_origins ${origins}\``
}
