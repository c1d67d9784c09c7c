import { redact } from '../core/index.js'
import { isCommitId, type RemoteRefs } from '../git/index.js'
import type { LockedEdge } from '../lockfile/index.js'
import type { DependencyEntry } from '../manifest/index.js'
import { compareVersions, versionOfTag } from '../resolver/index.js'
import {
  type Distance,
  type GitSource,
  isGitSource,
  type Mark,
  parseRepositoryUrl,
  parseSpec,
  type RepositoryUrl,
  type Sources,
  splitTag,
  type VersionedSource,
} from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { commitOf } from './best-revision.js'
import { seriesInName } from './branch-search.js'
import { namedRef } from './named-ref.js'
import { shortened } from './offers.js'

/** What an entry moves along when it is updated. */
export type Tracking = {
  source: VersionedSource
  /** A version, or a commit where a branch is followed. */
  current: string | undefined
  /** The commit that the entry holds, if it is from a repository and its URL tells. */
  commit: string | undefined
  hash: string | undefined
  /** Set if the versions are those of tags such as `release-1.0.0`, which no range can name. */
  tagPrefix?: string
} & Course

type Course =
  /** `isRecorded` says that the manifest has the range. For an exact pin of a tag, it is that tag's compatible line. */
  | { kind: 'releases'; range: string; isRecorded: boolean }
  /** `tipOnly` marks a ref that moves but is no branch, such as a `nightly` tag. No commit before its tip is taken. */
  | { kind: 'branch'; source: GitSource; branch: string; tip: string; tipOnly?: boolean }
  /** A tag that a spec names, or that is no version, has no successor. `problem` is set if the ref or commit is gone. */
  | { kind: 'fixed'; problem?: string }

type Position = Pick<Tracking, 'commit' | 'hash'> & { source: GitSource }

function branchesOf({ commits }: RemoteRefs): Map<string, string> {
  const prefix = 'refs/heads/'
  return new Map(
    [...commits].flatMap(([ref, tip]) => (ref.startsWith(prefix) ? [[ref.slice(prefix.length), tip]] : [])),
  )
}

function along(position: Position, refs: RemoteRefs, branch: string | undefined): Tracking | undefined {
  const name = branch === 'HEAD' ? branch : `refs/heads/${branch?.replace(/^refs\/heads\//, '')}`
  const tip = refs.commits.get(name)
  return branch && tip ? { ...position, kind: 'branch', current: position.commit, branch, tip } : undefined
}

function commitAt(url: RepositoryUrl | undefined, refs: RemoteRefs): string | undefined {
  return url?.commit?.toLowerCase() ?? refs.commits.get(`refs/tags/${url?.ref}`)
}

/**
 * The branch that a bare commit was most likely taken from: one for a particular Zig that ends at it, the default branch
 * if that has it, or else the one that has gone least far beyond it.
 */
async function branchWith({ repository }: GitSource, refs: RemoteRefs, commit: string): Promise<string | undefined> {
  const branches = [...branchesOf(refs)]
  if (refs.commits.get('HEAD') === commit && refs.defaultBranch) return refs.defaultBranch
  const forZig = branches.find(([name, tip]) => tip === commit && seriesInName(name).length > 0)
  if (forZig) return forZig[0]
  const history = await repository.history()
  if (refs.defaultBranch && history.contains(refs.commits.get('HEAD') ?? '', commit)) return refs.defaultBranch
  const having = branches.flatMap(([name, tip]) =>
    history.commit(tip) && history.contains(tip, commit) ? { name, ahead: history.countBetween(commit, tip) } : [],
  )
  return having.sort((a, b) => a.ahead - b.ahead)[0]?.name
}

/** Unlike `Repository.tags`, this also sees a tag that another of the same version has superseded. */
function versionsAt({ commits }: RemoteRefs, commit: string | undefined): string[] {
  const prefix = 'refs/tags/'
  return [...commits].flatMap(([ref, id]) =>
    id === commit && ref.startsWith(prefix) ? (versionOfTag(ref.slice(prefix.length)) ?? []) : [],
  )
}

/** A forge's archive URL may hold only the first digits of a commit id. */
async function expandedCommit({ repository }: GitSource, ref = ''): Promise<string | undefined> {
  return /^[0-9a-f]{7,}$/i.test(ref) ? (await repository.history()).expand(ref.toLowerCase()) : undefined
}

/** The version that a tag stands for, with the source whose releases are the tags of the same prefix. */
function atTag(
  source: GitSource,
  tag = '',
): (Pick<Tracking, 'tagPrefix'> & { source: GitSource; current: string }) | undefined {
  const { prefix, version } = splitTag(tag.replace(/^refs\/tags\//, '')) ?? {}
  if (version === undefined) return undefined
  return prefix
    ? { source: source.withTags({ prefix }), current: version, tagPrefix: prefix }
    : { source, current: version }
}

async function trackPin(source: GitSource, url: RepositoryUrl, hash: string | undefined): Promise<Tracking> {
  const refs = await source.repository.refs()
  const { ref } = url
  const named = along(
    { source, commit: url.commit?.toLowerCase(), hash },
    refs,
    ref === 'HEAD' ? refs.defaultBranch : ref,
  )
  // A branch may have the tag's name. The commit tells which of the two the pin was taken from.
  const tagged = refs.commits.get(`refs/tags/${ref}`)
  if (named && (tagged === undefined || tagged !== url.commit?.toLowerCase())) return named
  const commit = commitAt(url, refs) ?? (await expandedCommit(source, ref))
  const position = { source, commit, hash }
  const release =
    (tagged || versionOfTag(ref ?? '') ? atTag(source, ref) : undefined) ??
    atTag(source, versionsAt(refs, commit).sort(compareVersions).at(-1))
  if (release) return { ...position, ...release, kind: 'releases', range: `^${release.current}`, isRecorded: false }
  if (named) return named
  if (tagged) return { ...position, kind: 'fixed', current: ref }
  if (commit === undefined) return { ...position, kind: 'fixed', current: ref, problem: lostBranch(source, refs, ref) }
  const problem = `its commit, ${shortened(commit)}, is on no branch of the repository`
  return (
    along(position, refs, await branchWith(source, refs, commit)) ?? {
      ...position,
      kind: 'fixed',
      current: commit,
      problem,
    }
  )
}

function lostBranch({ spec }: GitSource, { defaultBranch }: RemoteRefs, ref: string | undefined): string {
  const advice = defaultBranch
    ? `. The default branch is now ${defaultBranch}: follow it with \`zpm add ${redact(spec)}#${defaultBranch}\``
    : ''
  return `its repository no longer has ${ref}${advice}`
}

/** Where a ref that is no branch points now, such as a tag or `refs/pull/1/head`. */
async function targetOfRef(source: GitSource, { commits }: RemoteRefs, ref: string): Promise<string | undefined> {
  if (isCommitId(ref)) return ref.toLowerCase()
  const isListed = !/^refs\/(?!heads\/|tags\/)/.test(ref)
  if (isListed) return commits.get(ref) ?? commits.get(`refs/tags/${ref}`)
  return commitOf(await source.fetch({ kind: 'ref', ref }))
}

/** Undefined for a folder, and for an archive that belongs to no repository that zpm can tell. */
export async function track(
  sources: Sources,
  key: string,
  entry: DependencyEntry,
  locked: LockedEdge | undefined,
): Promise<Tracking | undefined> {
  const { hash } = entry
  const spec = entry.spec === undefined ? undefined : parseSpec(entry.spec)
  const url = entry.url === undefined ? undefined : parseRepositoryUrl(entry.url)
  if (spec?.kind !== 'git' && spec?.kind !== 'registry') return url && trackPin(sources.behind(url, key), url, hash)
  const source = sources.versioned(spec)
  const lockedVersion = locked?.package === hash ? locked?.version : undefined
  const ranged = { kind: 'releases', source, hash, range: spec.range ?? '*', isRecorded: true } as const
  if (!isGitSource(source))
    return { ...ranged, commit: undefined, current: lockedVersion ?? parseHash(hash ?? '')?.version }

  const refs = await source.repository.refs()
  const position = { source, commit: commitAt(url, refs), hash }
  const ref = await namedRef(source, spec)
  const followed = ref !== undefined || spec.range === undefined ? along(position, refs, ref ?? url?.ref) : undefined
  if (followed) return followed
  const version = lockedVersion ?? (entry.url && hash && (await source.versionOf(entry.url, hash)))
  if (ref === undefined) {
    const isBareCommit = url !== undefined && spec.range === undefined && !version
    return isBareCommit ? trackPin(source, url, hash) : { ...ranged, ...position, current: version }
  }
  const tip = await targetOfRef(source, refs, ref)
  if (tip !== undefined && position.commit !== undefined && tip !== position.commit)
    return { ...position, kind: 'branch', current: position.commit, branch: ref, tip, tipOnly: true }
  const problem = tip === undefined ? lostBranch(source, refs, ref) : undefined
  return { ...position, current: version ?? ref, ...(version ? {} : atTag(source, ref)), kind: 'fixed', problem }
}

/** Why nothing can be said of an entry's newer revisions, if nothing can. */
export function whyUntracked(tracking: Tracking | undefined): string | undefined {
  if (tracking === undefined) return 'its URL names no repository'
  return tracking.kind === 'fixed' ? tracking.problem : undefined
}

/** How far it is from the entry to `to`. */
export function distanceTo({ source, commit, current }: Tracking, to: Mark | undefined): Promise<Distance> {
  return source.distance(commit ?? current, to)
}
