import { byCodeUnit, hasCode } from '../core/index.js'
import { type Item, withoutSecrets } from '../inventory/index.js'
import { rewriteUrl, statusError } from '../network/index.js'
import type { Context } from '../project/index.js'
import { parseRepositoryUrl, type RepositoryUrl } from '../sources/index.js'

/** Hosts that are open to everyone. That a repository on any other needs no login does not show that it is public. */
const PUBLIC_HOSTS = [
  'bitbucket.org',
  'codeberg.org',
  'git.sr.ht',
  'github.com',
  'gitlab.com',
  'gitlab.freedesktop.org',
  'gitlab.gnome.org',
  'gitlab.xiph.org',
]

/** Where a package's code is from. `repository` may be a guess, or only the address of an archive. */
export type Provenance = Pick<RepositoryUrl, 'repository' | 'commit' | 'ref'>

const COMMIT = /(?<![0-9a-f])[0-9a-f]{40}(?![0-9a-f])/i

/** Looks only where archives have their commit. Elsewhere in a URL, forty hex digits may be a token. */
function commitIn({ pathname, search }: URL): string | undefined {
  const places = [
    /[^/]*$/.exec(pathname)?.[0],
    /\/(?:archive|tarball|zipball|snapshot|commit)\/([^/]+)/.exec(pathname)?.[1],
    /[?&;](?:sha|h|id|ref|at|commit)=([^&;]+)/.exec(search)?.[1],
  ]
  return places.flatMap((place) => COMMIT.exec(place ?? '') ?? [])[0]
}

/** For an archive whose URL is in no form that zpm knows, such as Bitbucket's, or that of a project's own mirror. */
function provenanceOfArchive(address: string): Provenance | undefined {
  const url = new URL(address)
  const commit = commitIn(url)
  if (commit === undefined) return undefined
  const plain = `${url.origin}${url.pathname}`.replace('//api.github.com/repos/', '//github.com/')
  const repository = /^(.+?\/\/[^/]+\/.+?)\/(?:get|tarball|zipball|\+archive|snapshot)\//.exec(plain)?.[1]
  return { repository: repository ?? plain, commit, ref: undefined }
}

/** From the package's URLs. One that holds a commit comes before one that names a tag or a branch. */
export function provenanceOf({ origins }: Pick<Item, 'origins'>): Provenance | undefined {
  const urls = origins.flatMap((origin) =>
    origin.kind === 'git' || origin.kind === 'remote-archive' ? origin.url : [],
  )
  const known = urls
    .flatMap((url) => parseRepositoryUrl(url) ?? [])
    // GitHub also serves `archive/<commit>/<any name>`.
    .map((place) => ({ ...place, commit: place.commit ?? /^[0-9a-f]{40}(?=\/)/i.exec(place.ref ?? '')?.[0] }))
  return (
    known.find(({ commit }) => commit !== undefined) ??
    known[0] ??
    urls.flatMap((url) => provenanceOfArchive(url) ?? [])[0]
  )
}

/** As OSV names a repository, and as anyone can reach one on a public host. */
export function publicAddress({ repository }: Provenance): string {
  const { hostname, pathname } = new URL(withoutSecrets(repository))
  return `https://${hostname}${pathname.replace(/\/$/, '')}`
}

/** Asks the repository's own host, with no login. Throws if that gives no answer. */
export async function isPublic({ fetcher, settings }: Context, place: Provenance): Promise<boolean> {
  if (!PUBLIC_HOSTS.includes(new URL(place.repository).hostname) || settings.mirror_only) return false
  const url = `${publicAddress(place)}/info/refs?service=git-upload-pack`
  // A rewrite of one owner or repository leads to the user's own copy, which may well need no login.
  const host = `${new URL(url).origin}/`
  if (rewriteUrl(url, settings) !== rewriteUrl(host, settings) + url.slice(host.length)) return false
  const { status, contentType } = await fetcher.http.request(url, {
    anonymous: true,
    headers: { 'git-protocol': 'version=2' },
  })
  if (status >= 500 || status === 429) throw statusError(status, url)
  return status === 200 && contentType?.startsWith('application/x-git-upload-pack') === true
}

/** Undefined if the URL names a branch, which may have moved since, or a tag that is gone. */
export async function commitAt(
  { fetcher }: Context,
  { repository, commit, ref = '' }: Provenance,
): Promise<string | undefined> {
  if (commit !== undefined) return commit.toLowerCase()
  try {
    const tagged = (await fetcher.git.refs(repository)).commits.get(`refs/tags/${ref}`)
    return tagged ?? (/^[0-9a-f]{7,}$/.test(ref) ? (await fetcher.history(repository)).expand(ref) : undefined)
  } catch (error) {
    // A URL can look like a forge's and have no repository behind it.
    if (hasCode(error, 'NOT_FOUND')) return undefined
    throw error
  }
}

/** The tags that the repository has on this commit now. A `?ref=` in the URL may be a branch, or out of date. */
export async function tagsOn({ fetcher }: Context, { repository }: Provenance, commit: string): Promise<string[]> {
  const { commits } = await fetcher.git.refs(repository)
  return [...commits]
    .flatMap(([ref, id]) => (id === commit && /^refs\/tags\/(.+)/.exec(ref)?.[1]) || [])
    .sort(byCodeUnit)
}
