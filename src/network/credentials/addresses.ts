/** What a credential is kept under: an origin, and any path without its final slash. */
export function addressOf(url: URL): string {
  return url.origin + url.pathname.replace(/\/+$/, '').replace(/%[\da-f]{2}/gi, (escaped) => escaped.toUpperCase())
}

/** Those on the origin of `url`, in their order. */
export function onOrigin(addresses: Iterable<string>, { origin }: URL): string[] {
  return [...addresses].filter((address) => `${address}/`.startsWith(`${origin}/`))
}

/** The longest address that `url` lies under, by whole segments. A repository's `.git` may be left out. */
export function longestPrefix(addresses: Iterable<string>, url: URL): string | undefined {
  const wanted = `${addressOf(url)}/`
  return onOrigin(addresses, url)
    .filter((address) => wanted.startsWith(`${address}/`) || wanted.startsWith(`${address}.git/`))
    .sort((a, b) => b.length - a.length)[0]
}
