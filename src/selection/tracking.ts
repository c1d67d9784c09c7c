import type { RemoteRefs } from '../git/index.js'
import type { LockedEdge } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import type { Context } from '../project/index.js'
import { compareVersions, newest, type Release, versionOfTag } from '../resolver/index.js'
import {
  parseSpec,
  type RepositoryPin,
  repositoryPinOf,
  type Sources,
  type Tag,
  type VersionSource,
  versionTags,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'

/** What an entry of the root can move to. */
export interface Tracking {
  /** A version, or a commit where a branch is followed. */
  current: string | undefined
  /** The range that `update` keeps to. For an exact pin of a tag, that tag's compatible line. */
  range?: string
  releases: Release[]
  branch?: { name: string; commit: string }
  /** Set if the entry has a spec. */
  source?: VersionSource
  /** Set if the repository was read out of the entry's URL. */
  pin?: RepositoryPin
  tags?: Map<string, Tag>
}

function branchOf(refs: RemoteRefs, name: string | undefined): Tracking['branch'] {
  const commit = refs.commits.get(`refs/heads/${name}`)
  return name !== undefined && commit !== undefined ? { name, commit } : undefined
}

function trackPin(pin: RepositoryPin, refs: RemoteRefs): Tracking {
  const tags = versionTags(refs)
  const releases = [...tags.keys()].map((version) => ({ version }))
  const named = branchOf(refs, pin.ref)
  const tagged = [...tags].filter(([, tag]) => tag.commit === pin.commit).map(([version]) => version)
  const version = named ? undefined : ((pin.ref && versionOfTag(pin.ref)) ?? tagged.sort(compareVersions).at(-1))
  if (version) return { current: version, range: `^${version}`, releases, pin, tags }
  // A tag that is no version, such as `nightly-5`, has no successor that zpm could name.
  if (!named && refs.commits.has(`refs/tags/${pin.ref}`)) return { current: pin.ref, releases, pin, tags }
  // A commit at the tip of some branch was most likely taken from that one.
  const tip = [...refs.commits].find(([ref, commit]) => ref.startsWith('refs/heads/') && commit === pin.commit)
  const branch = named ?? branchOf(refs, tip?.[0].slice('refs/heads/'.length)) ?? branchOf(refs, refs.defaultBranch)
  return { current: pin.commit, releases, branch, pin, tags }
}

/** Undefined for a folder, and for an archive that belongs to no repository that zpm can tell. */
export async function track(
  context: Context,
  sources: Sources,
  entry: Dependency,
  locked: LockedEdge | undefined,
): Promise<Tracking | undefined> {
  const spec = entry.spec === undefined ? undefined : parseSpec(entry.spec)
  const pin = entry.url === undefined ? undefined : repositoryPinOf(entry.url)
  const fromUrl = async (): Promise<Tracking | undefined> =>
    pin && trackPin(pin, await context.fetcher.git.refs(pin.repository))
  if (spec?.kind !== 'git' && spec?.kind !== 'registry') return fromUrl()
  const source = sources.of(spec)
  const releases = await source.releases()
  if (source.repository !== undefined && spec.range === undefined) {
    const refs = await context.fetcher.git.refs(source.repository)
    const branch = branchOf(refs, spec.kind === 'git' ? (spec.ref ?? pin?.ref) : pin?.ref)
    if (branch) return { current: pin?.commit, releases, branch, source }
    const current = pin?.ref && versionOfTag(pin.ref)
    return { current: current ?? pin?.ref, range: spec.kind === 'git' && spec.ref ? undefined : '*', releases, source }
  }
  const lockedVersion = locked?.package === entry.hash ? locked?.version : undefined
  const current =
    lockedVersion ?? (source.repository ? (await fromUrl())?.current : parseHash(entry.hash ?? '')?.version)
  return { current, range: spec.range ?? '*', releases, source }
}

export function wantedOf({ range, releases, branch, current }: Tracking): string | undefined {
  return branch?.commit ?? (range === undefined ? undefined : newest(releases, range)) ?? current
}

/** Commits are shown by their first digits. */
export function shortened(version: string | undefined): string | null {
  return version?.replace(/^([0-9a-f]{7})[0-9a-f]{33,}$/, '$1') ?? null
}
