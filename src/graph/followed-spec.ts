import { ZpmError } from '../core/index.js'
import { lockableUrl } from '../lockfile/index.js'
import { isRange, satisfies, versionOfTag } from '../resolver/index.js'
import { isExactVersion, track } from '../selection/index.js'
import {
  type GitSource,
  type GitSpec,
  isGitSource,
  parseRepositoryUrl,
  parseSpec,
  type RegistrySpec,
  type RepositoryUrl,
  repositoryId,
  type Sources,
  type VersionedSource,
} from '../sources/index.js'

/** An entry that has all three. */
export interface FullEntry {
  url: string
  hash: string
  spec: string
}

export interface Followed {
  /** Undefined for an exact pin. */
  spec: string | undefined
  /** Set if the URL is a release of the source that `spec` names. */
  version?: string
}

const PIN: Followed = { spec: undefined }

const unlessUnreachable = (error: unknown): undefined => {
  if (error instanceof ZpmError) return undefined
  throw error
}

/** A range of the kind that the entry had. */
function atRelease(source: Pick<VersionedSource, 'spec'>, version: string, range = ''): Followed {
  const operator = isExactVersion(range) ? '' : range.startsWith('~') ? '~' : '^'
  return { spec: `${source.spec}@${operator}${version}`, version }
}

const admits = (range: string | undefined, version: string): boolean =>
  range !== undefined && isRange(range) && satisfies(version, range)

/** The same spelling as `zpm add` is given for the well-known forges. */
function sourceOf(sources: Sources, { repository }: RepositoryUrl): GitSource {
  const id = repositoryId(repository)
  const isShort = !id.startsWith('git+') && /^https:\/\/[^@/]+\//.test(repository)
  return sources.versioned(parseSpec(isShort ? id : `git+${repository}`) as GitSpec) as GitSource
}

async function inRepository(
  sources: Sources,
  entry: FullEntry,
  spec: GitSpec | RegistrySpec,
  named: VersionedSource,
  place: RepositoryUrl,
): Promise<Followed> {
  const { url, hash } = entry
  const isSame = isGitSource(named) && named.id === lockableUrl(repositoryId(place.repository))
  // `update` keeps the kind of a pin's URL, and would turn a range's into git.
  if (!isSame && !url.startsWith('git+')) return PIN
  const source = isSame ? named : sourceOf(sources, place)
  const ref = place.ref === 'HEAD' ? undefined : place.ref
  const isNamed =
    spec.ref === undefined
      ? spec.range === undefined
      : [ref, place.commit].includes(spec.ref.replace(/^refs\/(tags|heads)\//, ''))
  if (isSame && (isNamed || (ref !== undefined && ref === spec.range))) return { spec: entry.spec }
  if (isSame && ref === undefined && spec.ref !== undefined) {
    const tracking = await track(sources, source.name, { url, hash }, undefined).catch(unlessUnreachable)
    if (!tracking || (tracking.kind === 'branch' && tracking.branch === spec.ref)) return { spec: entry.spec }
  }
  const version = await source.versionOf(url, hash)
  if (version !== undefined && isSame && admits(spec.range, version)) return { spec: entry.spec, version }
  // A branch may be named like a version.
  const isRelease =
    version !== undefined &&
    (!versionOfTag(ref ?? '') || (await source.repository.tags().catch(unlessUnreachable))?.has(version) !== false)
  if (isRelease) return atRelease(source, version, spec.range)
  return ref !== undefined && place.commit !== undefined ? { spec: `${source.spec}#${ref}` } : PIN
}

/** The spec under which an entry keeps its very URL and hash: its own if that fits, else a range, a branch or none. */
export async function followedSpec(sources: Sources, entry: FullEntry): Promise<Followed> {
  const { url, hash } = entry
  const spec = parseSpec(entry.spec)
  if (spec.kind === 'url' || spec.kind === 'path') return PIN
  const source = sources.versioned(spec)
  const place = parseRepositoryUrl(url)
  if (place) return inRepository(sources, entry, spec, source, place)
  const version = await (isGitSource(source) && spec.kind === 'registry'
    ? sources.registry(spec.name)
    : source
  ).versionOf(url, hash)
  if (version === undefined) return PIN
  const name = spec.kind === 'registry' ? spec.name : source.spec
  return admits(spec.range ?? '*', version)
    ? { spec: entry.spec, version }
    : atRelease({ spec: name }, version, spec.range)
}
