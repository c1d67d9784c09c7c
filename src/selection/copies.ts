import { dayOf, ZpmError } from '../core/index.js'
import type { History } from '../git/index.js'
import { compareVersions, lineOf, versionOfTag } from '../resolver/index.js'
import { type FetchedPackage, type Origin, parseRepositoryUrl, type Sources } from '../sources/index.js'
import { shortened } from './offers.js'
import type { PassedOver, Policy } from './policy.js'

/** One of several copies of a package in a graph. */
export interface CopyToMerge {
  /** As its hash says. */
  version: string
  origin: Origin
  /** Absent for a lazy package that is not on this machine. */
  package: FetchedPackage | undefined
}

/** A copy, with what its repository says of it. */
export interface PlacedCopy<Copy> {
  copy: Copy
  /** The version of its tag, if it has one, since some manifests say 0.0.0 in every release. */
  version: string
  commit: string | undefined
  date: string | null
}

export type MergePlan<Copy> = { winner: PlacedCopy<Copy>; losers: PlacedCopy<Copy>[] } | { obstacle: string }

interface Placement<Copy> extends PlacedCopy<Copy> {
  history: History | undefined
}

async function place<Copy extends CopyToMerge>(sources: Sources, name: string, copy: Copy): Promise<Placement<Copy>> {
  const url = copy.origin.kind === 'registry' ? undefined : parseRepositoryUrl(copy.origin.url)
  // A major version by itself, `v2`, is no release, but it does say which line a copy is on.
  const named = url?.ref && versionOfTag(url.ref.replace(/^v\d+$/, '$&.0'))
  const plain = { copy, version: named || copy.version, commit: url?.commit, date: null, history: undefined }
  if (url === undefined) return plain
  const { repository } = sources.behind(url, name)
  try {
    const [refs, tags, history] = await Promise.all([repository.refs(), repository.tags(), repository.history()])
    const commit = url.commit ?? refs.commits.get(`refs/tags/${url.ref}`)
    const tagged = [...tags].find(([, tag]) => tag.commit === commit)?.[0]
    return {
      copy,
      version: named || tagged || copy.version,
      commit,
      date: dayOf(history.commit(commit)?.time),
      history,
    }
  } catch (error) {
    if (error instanceof ZpmError) return plain
    throw error
  }
}

/** Undefined unless one history has both. */
function descent<Copy>(a: Placement<Copy>, b: Placement<Copy>): number | undefined {
  const history = [a.history, b.history].find((each) => each?.commit(a.commit) && each.commit(b.commit))
  return history && a.commit && b.commit ? history.compare(a.commit, b.commit) : undefined
}

/**
 * Which copy should stand for the rest: the newest that the project can take, by history and then by version. Among
 * equals the earliest in `copies` wins.
 */
export async function planMerge<Copy extends CopyToMerge>(
  policy: Policy,
  sources: Sources,
  name: string,
  copies: readonly Copy[],
): Promise<MergePlan<Copy>> {
  const placed = await Promise.all(copies.map((copy) => place(sources, name, copy)))
  // A commit between tags has only its manifest's version, and 0.0.0 there says nothing.
  const versions = placed.map(({ version }) => version).filter((version) => version !== '0.0.0')
  if (new Set(versions.map(lineOf)).size > 1)
    return { obstacle: `its tags, ${versions.join(' and ')}, are not compatible` }
  const newestFirst = placed.toSorted((a, b) => descent(b, a) || compareVersions(b.version, a.version))
  const [newest] = newestFirst as [Placement<Copy>]
  const fork = newestFirst.find(
    (other) => other.commit !== newest.commit && other.version === newest.version && descent(newest, other) === 0,
  )
  if (fork)
    return {
      obstacle: `neither of its commits ${shortened(newest.commit)} and ${shortened(fork.commit)} contains the other`,
    }
  const passedOver: PassedOver[] = []
  for (const winner of newestFirst) {
    const { package: fetched } = winner.copy
    const { objection } = fetched ? await policy.judge({ id: name, name }, winner.version, fetched) : {}
    if (objection === undefined) {
      policy.reportPassedOver({ id: name, name }, passedOver)
      return { winner, losers: newestFirst.filter((other) => other !== winner) }
    }
    passedOver.push({ revision: winner.version, reason: objection })
  }
  return { obstacle: `its newest copy ${passedOver[0]?.reason}` }
}
