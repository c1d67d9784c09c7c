import querystring from 'node:querystring'
import { REDACTED } from '../core/index.js'
import { isCommitId } from '../git/index.js'
import { parseGitUrl, parseSpec, queryOf } from './spec.js'

/** A URL, read as a place in a repository. */
export interface RepositoryUrl {
  repository: string
  commit: string | undefined
  /** The tag or branch that the URL mentions. */
  ref: string | undefined
  /** The same kind of URL for another commit. `ref` is the tag or branch that led there. */
  urlFor(commit: string, ref: string, isTag: boolean): string
}

const EXTENSION = String.raw`(\.tar\.gz|\.tgz|\.tar\.xz|\.tar\.zst|\.tar|\.zip)`
const GITLAB_ARCHIVE = new RegExp(`^(https?://.+)/-/archive/(.+)/[^/]+?${EXTENSION}$`)
/** GitHub, Codeberg and other Gitea hosts, and sourcehut. */
const FORGE_ARCHIVE = new RegExp(`^(https?://[^/]+/[^/]+/[^/]+)/archive/(?:refs/(?:tags|heads)/)?(.+?)${EXTENSION}$`)
const CODELOAD =
  /^https:\/\/codeload\.github\.com\/([^/]+\/[^/]+)\/(?:legacy\.)?(?:tar\.gz|zip)\/(?:refs\/(?:tags|heads)\/)?(.+)$/
const RELEASE_ASSET = /^(https?:\/\/[^/]+\/[^/]+\/[^/]+)\/releases\/download\/([^/]+)\/([^/]+)$/

/** The form that `zig fetch --save` writes. */
export function gitUrl(repository: string, commit: string, ref?: string): string {
  const note = ref === undefined || ref === commit ? '' : `?ref=${encodeURIComponent(ref).replaceAll('%2F', '/')}`
  return `git+${repository}${note}#${commit}`
}

function atRevision(repository: string, at: string, urlFor: RepositoryUrl['urlFor']): RepositoryUrl {
  return isCommitId(at)
    ? { repository, commit: at, ref: undefined, urlFor }
    : { repository, commit: undefined, ref: at, urlFor }
}

/** A forge writes the `+` and `/` of a tag as escapes in its links. */
function inArchiveUrl(repository: string, at: string, urlFor: RepositoryUrl['urlFor']): RepositoryUrl {
  return atRevision(repository, querystring.unescape(at), urlFor)
}

export function parseRepositoryUrl(url: string): RepositoryUrl | undefined {
  if (url.startsWith('git+')) {
    const { repository, ref } = parseGitUrl(url)
    const note = queryOf(url).get('ref') ?? undefined
    const parsed = atRevision(repository, ref ?? 'HEAD', (commit, next) => gitUrl(repository, commit, next))
    return { ...parsed, ref: (parsed.ref ?? note)?.replace(/^refs\/(tags|heads)\//, '') }
  }
  const [, project, projectAt = '', extension] = GITLAB_ARCHIVE.exec(url) ?? []
  if (project)
    return inArchiveUrl(
      project,
      projectAt,
      (commit) => `${project}/-/archive/${commit}/${project.split('/').at(-1)}-${commit}${extension}`,
    )
  const [, repository, at = '', ending] = FORGE_ARCHIVE.exec(url) ?? []
  if (repository) {
    const prefix = url.slice(0, url.lastIndexOf(at))
    const keepsTag = !isCommitId(at) && !prefix.endsWith('/heads/')
    return inArchiveUrl(repository, at, (commit, ref, isTag) =>
      isTag && keepsTag ? `${prefix}${ref}${ending}` : `${repository}/archive/${commit}${ending}`,
    )
  }
  const [, slug, slugAt = ''] = CODELOAD.exec(url) ?? []
  if (slug)
    return inArchiveUrl(
      `https://github.com/${slug}`,
      slugAt,
      (commit) => `https://github.com/${slug}/archive/${commit}.tar.gz`,
    )
  const [, owner, tag = '', asset = ''] = RELEASE_ASSET.exec(url) ?? []
  if (owner === undefined) return undefined
  const bare = (name: string): string => name.replace(/^v/, '')
  return inArchiveUrl(owner, tag, (commit, ref, isTag) =>
    isTag
      ? `${owner}/releases/download/${ref}/${asset.replaceAll(bare(tag), () => bare(ref))}`
      : gitUrl(owner, commit, ref),
  )
}

/** The git URL of the revision that a forge's archive holds. A release asset is a file of its own, and has none. */
export function gitUrlOfArchive(url: string): string | undefined {
  const parsed = RELEASE_ASSET.test(url) ? undefined : parseRepositoryUrl(url)
  if (parsed === undefined) return undefined
  const { repository, commit, ref } = parsed
  // Git would take a branch of the same name.
  const tags = url.includes('/refs/tags/') ? 'refs/tags/' : ''
  return `git+${repository}#${commit ?? tags + ref}`
}

/** The archive of a revision, on the forges whose URLs are known. */
export function archiveUrl(repository: string, at: string): string | undefined {
  const plain = repository.replace(/\/$/, '').replace(/\.git$/, '')
  const revision = at.split('/').map(encodeURIComponent).join('/')
  if (/^https:\/\/(github\.com|codeberg\.org|git\.sr\.ht)\/[^/]+\/[^/]+$/.test(plain))
    return `${plain}/archive/${revision}.tar.gz`
  if (!plain.startsWith('https://gitlab.com/')) return undefined
  return `${plain}/-/archive/${revision}/${plain.split('/').at(-1)}-${revision.replaceAll('/', '-')}.tar.gz`
}

/** One spelling for a repository, so that every entry that names it shares its versions. */
export function repositoryId(repository: string): string {
  const plain = repository.replace(/(?<!\/)\/+$/, '').replace(/\.git$/, '')
  const [, host, project] = /^\w+:\/\/(?:[^/]*@)?(github\.com|codeberg\.org|gitlab\.com)\/(.+)$/i.exec(plain) ?? []
  return host ? `${host.split('.')[0]}:${project}`.toLowerCase() : `git+${plain.replace(/^(https?:\/\/)[^/]*@/, '$1')}`
}

/** The lockfile hides credentials and local folders, so the repository's address supplies them again. */
export function restoreGitUrl(lockedUrl: string, repository: string): string | undefined {
  if (!lockedUrl.includes(REDACTED)) return lockedUrl
  const parsed = parseRepositoryUrl(lockedUrl.replace(/^[^?#]*/, () => `git+${repository}`))
  return parsed?.commit && gitUrl(repository, parsed.commit, parsed.ref)
}

/** Whether a URL is of the repository and the ref that a spec names. */
export function isUrlOfSpec(url: string, text: string): boolean {
  const [parsed, spec] = [parseRepositoryUrl(url), parseSpec(text)]
  if (parsed === undefined || spec.kind !== 'git' || spec.ref === undefined) return false
  return parsed.ref === spec.ref && repositoryId(parsed.repository) === repositoryId(spec.repository)
}
