import type { DependencyEntry } from '../manifest/index.js'
import { versionOfTag } from '../resolver/index.js'
import { shortened } from '../selection/index.js'
import { parseOrigin, parseRepositoryUrl } from '../sources/index.js'
import { parseHash } from '../store/index.js'

/** A tag's version, else the commit, else the version in the hash, which many packages never raise. */
export function revisionLabel({ url = '', hash = '' }: DependencyEntry): string {
  const place = parseOrigin(url, { base: '' }).kind === 'unsupported' ? undefined : parseRepositoryUrl(url)
  const tagged = versionOfTag(place?.ref ?? '')
  return (
    tagged ??
    (place?.commit && shortened(place.commit)) ??
    parseHash(hash)?.version ??
    place?.ref ??
    (hash || 'another URL')
  )
}
