import type { Settings } from '../core/index.js'

/** Text that is joined to a replacement must not lead to another host, nor out of the replacement's path. */
function staysWithin(result: string, replacement: string): boolean {
  if (!URL.canParse(result)) return false
  const [to, base] = [new URL(result), new URL(replacement)]
  if (to.protocol === 'file:' && /%(2f|5c|00)/i.test(to.pathname)) return false
  return to.host === base.host && to.username === base.username && to.pathname.startsWith(base.pathname)
}

/** Replaces the longest prefix that `rewrites` has for this URL. A `git+` in front is kept, and takes no part. */
export function rewriteUrl(url: string, settings: Settings): string {
  if (settings.rewrites.size === 0) return url
  if (url.startsWith('git+')) return `git+${rewriteUrl(url.slice('git+'.length), settings)}`
  const spellings = URL.canParse(url) ? [url, new URL(url).href] : [url]
  for (const [prefix, replacement] of [...settings.rewrites].sort(([a], [b]) => b.length - a.length)) {
    const result = spellings
      .filter((spelling) => spelling.startsWith(prefix))
      .map((spelling) => replacement + spelling.slice(prefix.length))
      .find((candidate) => staysWithin(candidate, replacement))
    if (result !== undefined) return result
  }
  return url
}
