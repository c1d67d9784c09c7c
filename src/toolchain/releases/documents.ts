import { fileURLToPath, pathToFileURL } from 'node:url'
import { isHttpUrl, readIfPresent, ZpmError } from '../../core/index.js'
import { filePlace, httpPlace, type Place, statusError } from '../../network/index.js'
import type { ArchiveOffer, ReleaseServices } from './model.js'

export interface FetchedDocument {
  body: Buffer
  /** Where it came from, after redirects. */
  url: URL
}

/** `location` is a URL or a path. */
export function locationUrl(location: string): URL {
  if (!isHttpUrl(location) && !/^file:/i.test(location)) return pathToFileURL(location)
  if (URL.canParse(location)) return new URL(location)
  throw new ZpmError('FETCH_FAILED', 'Not a valid URL')
}

export function placeAt(url: string, { fetcher }: ReleaseServices): Place {
  return isHttpUrl(url) ? httpPlace(url, fetcher.http) : filePlace(fileURLToPath(url))
}

/** An archive whose signature lies beside it. */
export function signedAt(name: string, url: string, services: ReleaseServices): ArchiveOffer {
  return { name, place: placeAt(url, services), signature: placeAt(url.replace(/(?=[?#])|$/, '.minisig'), services) }
}

export function requireReachable(place: Place, { fetcher, settings }: ReleaseServices): void {
  if (fetcher.reachable([place]).length > 0) return
  throw new ZpmError('OFFLINE', `Not asked, because ${settings.offline ? 'offline' : 'mirror_only'} is set`)
}

export async function readDocument(
  url: URL,
  services: ReleaseServices,
  request: { headers?: Record<string, string>; retries?: number } = {},
): Promise<FetchedDocument> {
  if (url.protocol === 'file:') {
    const body = readIfPresent(fileURLToPath(url.href.endsWith('/') ? new URL('index.html', url) : url))
    if (body === undefined) throw new ZpmError('NOT_FOUND', 'No such file')
    return { body, url }
  }
  requireReachable(placeAt(url.href, services), services)
  const reply = await services.fetcher.http.request(url.href, request)
  if (reply.status !== 200) throw statusError(reply.status, url.href)
  return { body: reply.body, url: new URL(reply.url) }
}

/**
 * Where a link in a document leads. Only a local document may name a local file, and the credentials in the URL that
 * was `asked` go to its own origin alone.
 */
export function resolveLink(link: string | undefined, base: URL, asked: URL): URL | undefined {
  if (link === undefined || !URL.canParse(link, base.href)) return undefined
  const url = new URL(link, base)
  if (!isHttpUrl(url.href)) return url.protocol === 'file:' && asked.protocol === 'file:' ? url : undefined
  if (url.origin !== asked.origin || url.username !== '') return url
  return Object.assign(url, { username: asked.username, password: asked.password })
}
