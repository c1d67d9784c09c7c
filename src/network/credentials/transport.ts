import type { Settings } from '../../core/index.js'

/** `URL` has already normalised the address, so `127.1` and the like need no case of their own. */
export function isLoopback({ hostname }: URL): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname)
}

/** Whether the user lets this origin have a token over plain HTTP. */
export function isInsecureOrigin(url: URL, settings: Pick<Settings, 'insecure_origins'>): boolean {
  return settings.insecure_origins.some((origin) => URL.canParse(origin) && new URL(origin).origin === url.origin)
}

export function maySendSecret(url: URL, settings: Pick<Settings, 'insecure_origins'>): boolean {
  if (url.protocol !== 'http:') return url.protocol === 'https:'
  return isLoopback(url) || isInsecureOrigin(url, settings)
}

export function allowPlainHttpHint(url: URL, settings: Pick<Settings, 'insecure_origins'>): string {
  const origins = [...settings.insecure_origins, url.origin].join(',')
  return `Use https, or allow it with \`zpm config set insecure_origins ${origins}\``
}
