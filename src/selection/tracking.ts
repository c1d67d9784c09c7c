import type { RemoteRefs } from '../git/index.js'
import type { LockedEdge } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import { compareVersions, versionOfTag } from '../resolver/index.js'
import {
  type GitSource,
  parseRepositoryUrl,
  parseSpec,
  type RepositoryUrl,
  type Sources,
  type VersionedSource,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'

/** What an entry moves along when it is updated. */
export type Tracking = {
  source: VersionedSource
  /** A version, or a commit where a branch is followed. */
  current: string | undefined
} /** For an exact pin of a tag, the range is that tag's compatible line. */ & (
  | { kind: 'releases'; range: string }
  /** `version` is the one in the entry's hash. */
  | { kind: 'branch'; branch: string; tip: string; version: string | undefined }
  /** A tag that is no version, such as `nightly-5`, has no successor that zpm could name. */
  | { kind: 'fixed' }
)

function trackBranch(
  source: GitSource,
  refs: RemoteRefs,
  branch: string | undefined,
  current: string | undefined,
  hash = '',
): Tracking | undefined {
  const tip = refs.commits.get(`refs/heads/${branch}`)
  if (branch === undefined || tip === undefined) return undefined
  return { kind: 'branch', source, current, branch, tip, version: parseHash(hash)?.version }
}

async function trackPin(
  source: GitSource,
  { ref, commit }: RepositoryUrl,
  hash: string | undefined,
): Promise<Tracking> {
  const refs = await source.repository.refs()
  const along = (branch: string | undefined): Tracking | undefined => trackBranch(source, refs, branch, commit, hash)
  const named = along(ref)
  if (named) return named
  const tagged = [...(await source.repository.tags())].filter(([, tag]) => tag.commit === commit)
  const version =
    (ref && versionOfTag(ref)) ??
    tagged
      .map(([tagVersion]) => tagVersion)
      .sort(compareVersions)
      .at(-1)
  if (version) return { kind: 'releases', source, current: version, range: `^${version}` }
  if (refs.commits.has(`refs/tags/${ref}`)) return { kind: 'fixed', source, current: ref }
  // A commit at the tip of some branch was most likely taken from that one.
  const tip = [...refs.commits].find(([name, at]) => name.startsWith('refs/heads/') && at === commit)
  return (
    along(tip?.[0].slice('refs/heads/'.length)) ??
    along(refs.defaultBranch) ?? { kind: 'fixed', source, current: commit }
  )
}

/** Undefined for a folder, and for an archive that belongs to no repository that zpm can tell. */
export async function track(
  sources: Sources,
  key: string,
  entry: Dependency,
  locked: LockedEdge | undefined,
): Promise<Tracking | undefined> {
  const spec = entry.spec === undefined ? undefined : parseSpec(entry.spec)
  const url = entry.url === undefined ? undefined : parseRepositoryUrl(entry.url)
  const fromUrl = async (): Promise<Tracking | undefined> => url && trackPin(sources.behind(url, key), url, entry.hash)
  if (spec?.kind !== 'git' && spec?.kind !== 'registry') return fromUrl()
  const source = sources.versioned(spec)
  if (source.kind === 'git' && spec.range === undefined) {
    const ref = spec.kind === 'git' ? spec.ref : undefined
    const branch = trackBranch(source, await source.repository.refs(), ref ?? url?.ref, url?.commit, entry.hash)
    const current = (url?.ref && versionOfTag(url.ref)) ?? url?.ref
    return branch ?? (ref ? { kind: 'fixed', source, current } : { kind: 'releases', source, current, range: '*' })
  }
  const lockedVersion = locked?.package === entry.hash ? locked?.version : undefined
  const current =
    lockedVersion ?? (source.kind === 'git' ? (await fromUrl())?.current : parseHash(entry.hash ?? '')?.version)
  return { kind: 'releases', source, current, range: spec.range ?? '*' }
}

/** Commits are shown by their first digits. */
export function shortened(version: string | undefined): string | null {
  return version?.replace(/^([0-9a-f]{7})[0-9a-f]{33,}$/, '$1') ?? null
}
