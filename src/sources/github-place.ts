import { unescape as unescapeQuery } from 'node:querystring'
import { hasCode, type Transfer, ZpmError } from '../core/index.js'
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
  download(http: HttpClient, file: string, transfer: Transfer): Promise<void>
}

function archiveRoute(repository: string, ref: string, extension: string): ApiRoute {
  const url = `${API}/${repository}/${extension === 'zip' ? 'zipball' : 'tarball'}/${ref}`
  return { repository, download: (http, file, transfer) => http.download(url, file, transfer) }
}

/** No tag means the latest release. */
function assetRoute(repository: string, tag: string | undefined, escapedName: string): ApiRoute {
  const releases = `${API}/${repository}/releases`
  const name = unescapeQuery(escapedName)
  return {
    repository,
    async download(http, file, transfer) {
      const url = `${releases}/${tag === undefined ? 'latest' : `tags/${tag}`}`
      const reply = await http.request(url, { headers: { accept: 'application/vnd.github+json' } })
      if (reply.status !== 200) throw statusError(reply.status, 'https://github.com')
      const { assets } = asObject(parseJson(reply.body, `The reply from ${url}`))
      const id = (Array.isArray(assets) ? assets : []).map(asObject).find((asset) => asset.name === name)?.id
      if (typeof id !== 'number') {
        throw new ZpmError('NOT_FOUND', `That release of ${repository} has no asset ${name}`, { hint: 'Check the URL' })
      }
      await http.download(`${releases}/assets/${id}`, file, transfer, { headers: ASSET_HEADERS })
    },
  }
}

function apiRouteOf(url: string): ApiRoute | undefined {
  const [asset, archive, codeload] = [ASSET, ARCHIVE, CODELOAD].map((pattern) => pattern.exec(url))
  if (asset) return assetRoute(asset[1] ?? '', asset[2], asset[3] ?? '')
  if (archive) return archiveRoute(archive[1] ?? '', archive[2] ?? '', archive[3] ?? '')
  return codeload ? archiveRoute(codeload[1] ?? '', codeload[3] ?? '', codeload[2] ?? '') : undefined
}

/**
 * A release asset or archive on GitHub, or undefined for any other URL. The site answers 404 for a private one even to
 * a token, so then the API is asked. A public one never uses up the API's rate limit.
 */
export function githubPlace(url: string, http: HttpClient): Place | undefined {
  const site = httpPlace(url, http)
  if (API_ASSET.test(url)) {
    return {
      ...site,
      download: (file, transfer, retries) =>
        http.download(url, file, transfer, { retries, headers: ASSET_HEADERS }).then(() => ({ file })),
    }
  }
  const route = apiRouteOf(url)
  if (route === undefined) return undefined
  return {
    ...site,
    download: (file, transfer, retries) =>
      site.download(file, transfer, retries).catch(async (error: unknown) => {
        if (!hasCode(error, 'NOT_FOUND') || !http.hasCredentials(`${API}/${route.repository}`)) throw error
        await route.download(http, file, transfer)
        return { file }
      }),
  }
}
