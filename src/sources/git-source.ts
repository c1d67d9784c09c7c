import { hasCode } from '../core/index.js'
import { lockableUrl } from '../lockfile/index.js'
import { versionOfTag } from '../resolver/index.js'
import { type CatalogueEntry, checkCatalogued } from './catalogue.js'
import type { Fetcher } from './fetcher.js'
import { isRefusal } from './forms.js'
import { historyOf } from './git-history.js'
import { parseOrigin } from './origin.js'
import { gitUrl, parseRepositoryUrl, type RepositoryUrl, repositoryId, restoreGitUrl } from './repository-url.js'
import {
  type FetchedPackage,
  type FetchOrigin,
  type GitSource,
  type Repository,
  type Tag,
  type TagScheme,
  versionInHash,
} from './source.js'
import type { GitSpec } from './spec.js'
import { versionTags } from './tags.js'

export interface GitSourceOptions {
  spec: Pick<GitSpec, 'repository' | 'source' | 'range'>
  name?: string
  tagScheme?: TagScheme
  catalogued?: CatalogueEntry
  /** Makes URLs of the kind that an entry already has, such as a forge's archives. The default is git URLs. */
  urlFor?: RepositoryUrl['urlFor']
}

/** A repository, whose tags are its releases. */
export function gitSource(
  options: GitSourceOptions,
  fetcher: Pick<Fetcher, 'git' | 'history'>,
  fetchOrigin: FetchOrigin,
  cwd: string,
): GitSource {
  const { spec, catalogued, urlFor, tagScheme = { range: spec.range } } = options
  const { git, history } = fetcher
  const address = spec.repository
  const id = lockableUrl(repositoryId(address))
  const name = options.name ?? catalogued?.name ?? /\/([^/]+?)(\.git)?\/*$/.exec(address)?.[1] ?? address
  let tags: Promise<Map<string, Tag>> | undefined
  const repository: Repository = {
    refs: () => git.refs(address),
    tags: () => {
      tags ??= git.refs(address).then((refs) => versionTags(refs, repository.history, tagScheme))
      return tags
    },
    history: () => history(address),
  }
  const fetchUrl = (url: string, label: string): Promise<FetchedPackage> =>
    fetchOrigin(parseOrigin(url, { base: cwd }), label)

  /** A private or guarded repository gives no archive. Git may hash otherwise, so the package then gets git's URL. */
  const fetchCommit = ({ commit, name: ref }: Tag, isTag: boolean, label: string): Promise<FetchedPackage> => {
    const byGit = gitUrl(address, commit, ref)
    const url = urlFor?.(commit, ref, isTag) ?? byGit
    return fetchUrl(url, label).catch((error: unknown) => {
      const isArchive = url !== byGit && url.includes('/archive/')
      if (!isArchive || !(isRefusal(error) || hasCode(error, 'NOT_FOUND'))) throw error
      return fetchUrl(byGit, label)
    })
  }

  const fetchRelease = async (version: string): Promise<FetchedPackage> => {
    const tag = (await repository.tags()).get(version) as Tag
    const fetched = await fetchCommit(tag, true, `${name} ${urlFor ? tag.name : version}`)
    // A release from before fingerprints is the policy's to pass over.
    if (fetched.manifest?.fingerprint !== undefined) checkCatalogued(catalogued, fetched.manifest)
    return fetched
  }

  const fetchRef = async (ref: string | undefined): Promise<FetchedPackage> => {
    if (urlFor && ref)
      return fetchCommit({ commit: await git.resolve(address, ref), name: ref }, false, `${name} ${ref}`)
    const fragment = ref === undefined ? '' : `#${ref}`
    const fetched = await fetchUrl(`git+${address}${fragment}`, `${name}${fragment}`)
    checkCatalogued(catalogued, fetched.manifest)
    return fetched
  }

  return {
    kind: 'git',
    id,
    name,
    spec: spec.source,
    repository,
    catalogued,
    ...historyOf(repository),
    withTags: (scheme) => gitSource({ ...options, tagScheme: { ...tagScheme, ...scheme } }, fetcher, fetchOrigin, cwd),
    releases: async () => [...(await repository.tags()).keys()].map((version) => ({ version })),
    async fetch(revision) {
      if (revision.kind === 'release') return fetchRelease(revision.version)
      if (revision.kind === 'commit') {
        const { commit, branch } = revision
        const fetched = await fetchCommit({ commit, name: branch }, false, `${name} ${commit.slice(0, 7)}`)
        checkCatalogued(catalogued, fetched.manifest)
        return fetched
      }
      return fetchRef(revision.kind === 'ref' ? revision.ref : (await repository.refs()).defaultBranch)
    },
    originOf({ url }, base) {
      const restored = url && restoreGitUrl(url, address)
      return restored ? parseOrigin(restored, { base }) : undefined
    },
    async versionOf(url, hash) {
      const parsed = parseRepositoryUrl(url)
      if (parsed === undefined || lockableUrl(repositoryId(parsed.repository)) !== id) return undefined
      if (parsed.ref !== undefined) return versionOfTag(parsed.ref)
      const tags = await repository.tags().catch(() => undefined)
      return tags ? [...tags].findLast(([, tag]) => tag.commit === parsed.commit)?.[0] : versionInHash(hash)
    },
  }
}
