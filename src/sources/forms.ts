import { hasCode, type ZpmError } from '../core/index.js'
import type { Place } from '../network/index.js'
import { githubApi } from './github-place.js'
import { type Origin, parseOrigin, type UrlOrigin, urlOriginOf } from './origin.js'
import { type Clients, originPlace } from './places.js'
import { archiveUrl, gitUrlOfArchive } from './repository-url.js'

/** Whether a host may be limiting or guarding this one form. A challenge page comes as a file that is no archive. */
export function isRefusal(fault: unknown): fault is ZpmError {
  return hasCode(fault, 'UNAUTHORIZED', 'FETCH_FAILED', 'GIT_FAILED', 'ARCHIVE_INVALID')
}

/** Undefined for a release that comes from a registry. */
function urlInUse(origin: Origin, { registries }: Clients): UrlOrigin | undefined {
  return origin.kind === 'registry' && registries.for(origin.name) ? undefined : urlOriginOf(origin)
}

/** The origin, and the stand-ins that give the same files, so that they can be asked where no hash is known. */
export function ownPlaces(origin: Origin, clients: Clients): [Place, ...Place[]] {
  const used = urlInUse(origin, clients)
  // GitHub's site answers 404 for what is private, even to a token.
  const isOfUse = (fault: ZpmError, isSameFile: boolean): boolean =>
    fault.code === 'NOT_FOUND' || (isSameFile && isRefusal(fault))
  const api = used?.kind === 'remote-archive' ? githubApi(used.url, clients.http, isOfUse) : []
  return [originPlace(origin, clients), ...api]
}

/**
 * The other forms of the origin's commit: git, the forge's archive and its API. Only a known hash can show that one
 * holds the same files. Each is named after the origin, so that what it gave vouches for no other URL.
 */
export function otherForms(origin: Origin, clients: Clients): Place[] {
  const { http, git } = clients
  const used = urlInUse(origin, clients)
  if (used === undefined) return []
  const asForm = (how: string, place: Place, isOfUse: (fault: ZpmError) => boolean): Place => ({
    ...place,
    name: `${originPlace(used, clients).name}, ${how}`,
    mayDiffer: true,
    standsInAfter: (fault) => isOfUse(fault) && (place.standsInAfter?.(fault) ?? true),
  })
  const viaApi = (archive: string, isOfUse: (fault: ZpmError) => boolean): Place[] =>
    githubApi(archive, http, () => true).map((place) => asForm("through GitHub's API", place, isOfUse))

  if (used.kind === 'git') {
    const { repository, ref = 'HEAD' } = used
    const archive = archiveUrl(repository, ref)
    if (archive === undefined) return []
    // A user who sends git elsewhere does not want the forge contacted.
    const isOfUse = (fault: ZpmError): boolean =>
      isRefusal(fault) && http.isSameServer(repository, archive) && !git.isSentElsewhere(repository)
    const place = originPlace(parseOrigin(archive, used), clients)
    return [asForm('as an archive', place, isOfUse), ...viaApi(archive, isOfUse)]
  }
  const byGit = used.kind === 'remote-archive' ? gitUrlOfArchive(used.url) : undefined
  if (byGit === undefined) return []
  const repository = parseOrigin(byGit, used)
  if (repository.kind !== 'git') return []
  // Nor does one who sends its archives elsewhere.
  if (http.isRewritten(used.url) && !http.isSameServer(used.url, repository.repository)) return []
  return [...viaApi(used.url, isRefusal), asForm('by git', originPlace(repository, clients), isRefusal)]
}
