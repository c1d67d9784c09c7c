import { lockableUrl } from '../lockfile/index.js'
import type { UrlOrigin } from './origin.js'
import type { FetchedPackage, FetchOrigin, Source } from './source.js'

/** One archive, on a server or on this machine. */
export function archiveSource(origin: UrlOrigin, name: string, fetchOrigin: FetchOrigin): Source<FetchedPackage> {
  return {
    kind: 'archive',
    id: lockableUrl(origin.url),
    name,
    spec: origin.url,
    releases: async () => [],
    fetch: () => fetchOrigin(origin, name),
  }
}
