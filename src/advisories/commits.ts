import { hasCode } from '../core/index.js'
import { type Item, withoutSecrets } from '../inventory/index.js'
import { statusError } from '../network/index.js'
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

/** The repository that a package's URL names, if one does. */
export function repositoryOf({ origins }: Item): RepositoryUrl | undefined {
  const urls = origins.flatMap((origin) =>
    origin.kind === 'git' || origin.kind === 'remote-archive' ? origin.url : [],
  )
  return urls.flatMap((url) => parseRepositoryUrl(url) ?? [])[0]
}

/** Asks the repository's own host, with no login. Throws if that gives no answer. */
export async function isPublic({ fetcher, settings }: Context, { repository }: RepositoryUrl): Promise<boolean> {
  const { hostname, pathname } = new URL(withoutSecrets(repository))
  if (!PUBLIC_HOSTS.includes(hostname) || settings.mirror_only) return false
  const url = `https://${hostname}${pathname.replace(/\/$/, '')}/info/refs?service=git-upload-pack`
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
  { repository, commit, ref = '' }: RepositoryUrl,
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
