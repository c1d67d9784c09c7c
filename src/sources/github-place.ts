import { unescape as unescapeQuery } from 'node:querystring'
import { type Transfer, ZpmError } from '../core/index.js'
import { type HttpClient, httpPlace, type Place, statusError } from '../network/index.js'
import { asObject, parseJson } from '../registry-client/index.js'

const API = 'https://api.github.com/repos'
const ASSET = /^https:\/\/github\.com\/([^/]+\/[^/]+)\/releases\/(?:download\/(.+)|latest\/download)\/([^/?#]+)$/
const ARCHIVE = /^https:\/\/github\.com\/([^/]+\/[^/]+)\/archive\/(.+)\.(tar\.gz|zip)$/
const CODELOAD = /^https:\/\/codeload\.github\.com\/([^/]+\/[^/]+)\/(tar\.gz|zip)\/(.+)$/
const API_ASSET = /^https:\/\/api\.github\.com\/repos\/[^/]+\/[^/]+\/releases\/assets\/\d+$/

/** Without it, the API describes an asset and does not send it. */
const ASSET_HEADERS = { accept: 'application/octet-stream' }

interface ApiRoute {
  repository: string
  /** Whether the API gives the very bytes that the site does. Its archives have another top folder. */
  isSameFile: boolean
  download(http: HttpClient, file: string, transfer: Transfer, retries?: number): Promise<void>
}

function archiveRoute(repository: string, ref: string, extension: string): ApiRoute {
  const url = `${API}/${repository}/${extension === 'zip' ? 'zipball' : 'tarball'}/${ref}`
  return {
    repository,
    isSameFile: false,
    download: (http, file, transfer, retries) => http.download(url, file, transfer, { retries }),
  }
}

/** No tag means the latest release. */
function assetRoute(repository: string, tag: string | undefined, escapedName: string): ApiRoute {
  const releases = `${API}/${repository}/releases`
  const name = unescapeQuery(escapedName)
  return {
    repository,
    isSameFile: true,
    async download(http, file, transfer, retries) {
      const url = `${releases}/${tag === undefined ? 'latest' : `tags/${tag}`}`
      const reply = await http.request(url, { retries, headers: { accept: 'application/vnd.github+json' } })
      if (reply.status !== 200) throw statusError(reply.status, 'https://github.com')
      const { assets } = asObject(parseJson(reply.body, `The reply from ${url}`))
      const id = (Array.isArray(assets) ? assets : []).map(asObject).find((asset) => asset.name === name)?.id
      if (typeof id !== 'number') {
        throw new ZpmError('NOT_FOUND', `That release of ${repository} has no asset ${name}`, { hint: 'Check the URL' })
      }
      await http.download(`${releases}/assets/${id}`, file, transfer, { retries, headers: ASSET_HEADERS })
    },
  }
}

function apiRouteOf(url: string): ApiRoute | undefined {
  const [asset, archive, codeload] = [ASSET, ARCHIVE, CODELOAD].map((pattern) => pattern.exec(url))
  if (asset) return assetRoute(asset[1] ?? '', asset[2], asset[3] ?? '')
  if (archive) return archiveRoute(archive[1] ?? '', archive[2] ?? '', archive[3] ?? '')
  return codeload ? archiveRoute(codeload[1] ?? '', codeload[3] ?? '', codeload[2] ?? '') : undefined
}

/** An archive's own URL, with the header that it needs if it is an asset in GitHub's API. */
export function archivePlace(url: string, http: HttpClient): Place {
  const site = httpPlace(url, http)
  if (!API_ASSET.test(url)) return site
  return {
    ...site,
    download: (file, transfer, retries) =>
      http.download(url, file, transfer, { retries, headers: ASSET_HEADERS }).then(() => ({ file })),
  }
}

/**
 * GitHub's API as a stand-in for a release asset or archive, under the site's name. The list is empty for any other URL.
 * It is asked only with a token, since it allows few requests without.
 */
export function githubApi(
  url: string,
  http: HttpClient,
  isOfUse: (fault: ZpmError, isSameFile: boolean) => boolean,
): Place[] {
  const route = apiRouteOf(url)
  if (route === undefined) return []
  return [
    {
      ...httpPlace(url, http),
      standsInAfter: (fault) => isOfUse(fault, route.isSameFile) && http.hasCredentials(`${API}/${route.repository}`),
      download: (file, transfer, retries) => route.download(http, file, transfer, retries).then(() => ({ file })),
    },
  ]
}
