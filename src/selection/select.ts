import { redact, ZpmError } from '../core/index.js'
import { isCommitId } from '../git/index.js'
import {
  checkCatalogued,
  type GitSource,
  type Package,
  type Revision,
  type Source,
  type Spec,
  type VersionedSource,
} from '../sources/index.js'
import { bestRevision } from './best-revision.js'
import { namedRef } from './named-ref.js'
import type { PassedOver, Policy, Selector } from './policy.js'
import { checkRange, isExactVersion, noMatchingVersion } from './ranges.js'
import { RELEASE_AGE_HINT, ReleaseAge } from './release-age.js'
import { isNumbered, releasesInOrder } from './release-order.js'
import { type Candidate, fits, Search, shortened } from './search.js'

/** The revision that a spec comes to today. */
export interface Selection {
  source: Source
  package: Package
  /** For messages: a version, a ref or the start of a commit id. Empty for an archive or a folder. */
  label: string
  /** What a manifest records so that `update` can move it. Absent for an exact pin. */
  spec?: string
  /** Set if it is a release. */
  version?: string
}

/** Whether a spec leaves the version entirely to zpm. */
export function namesNoVersion(spec: Spec): boolean {
  const isOpen = (range: string | undefined): boolean => range === undefined || range === 'latest'
  return (spec.kind === 'git' || spec.kind === 'registry') && spec.ref === undefined && isOpen(spec.range)
}

/** Whether a spec may come to another revision later. A commit, an archive and a folder have no successor. */
export function canMove(spec: Spec): boolean {
  return spec.kind === 'registry' || (spec.kind === 'git' && !isCommitId(spec.ref ?? ''))
}

export function selectionOf(
  source: VersionedSource,
  { revision, label, package: fetched }: Candidate,
  range?: string,
): Selection {
  const selection = { source, package: fetched, label }
  switch (revision.kind) {
    case 'release':
      return { ...selection, version: revision.version, spec: `${source.spec}@${range ?? `^${revision.version}`}` }
    case 'ref':
      return { ...selection, spec: `${source.spec}#${revision.ref}` }
    case 'commit':
      return { ...selection, spec: `${source.spec}#${revision.branch}` }
    case 'current':
      return { ...selection, spec: source.spec }
  }
}

/** The newest release in `range` that fits, or if none does, the newest. */
async function bestRelease(search: Search, range: string): Promise<Candidate> {
  const { source } = search
  const versions = await releasesInOrder(source, range, true)
  const [version] = versions
  if (version === undefined) throw noMatchingVersion(source, range, await source.releases())
  return (await search.firstRelease(versions)) ?? search.tried[0] ?? search.judge({ kind: 'release', version })
}

/** Unlike one that does not compile, a revision that is too young is taken only if `range` names it exactly. */
export function checkAge({ messages }: Policy, name: string, { label, judgement }: Candidate, range?: string): void {
  if (!judgement.isTooYoung) return
  const problem = `${name} ${label} ${judgement.objection}`
  if (isExactVersion(range)) messages.warn(problem)
  else throw new ZpmError('VERSION_NOT_FOUND', `${problem}. There is no older choice`, { hint: RELEASE_AGE_HINT })
}

/** The best revision in `range`, or with no range of any kind. The result may have an objection, if all have. */
export async function bestCandidate(
  policy: Policy,
  source: VersionedSource,
  range?: string,
): Promise<{ best: Candidate; passedOver: PassedOver[] }> {
  const inRepository = source.kind === 'git' && range === undefined ? new Search(policy, source) : undefined
  const search = inRepository ?? new Search(policy, source)
  const best = await (inRepository ? bestRevision(inRepository) : bestRelease(search, range ?? '*'))
  if (source.kind === 'git') checkCatalogued(source.catalogued, best.package.manifest)
  return { best, passedOver: search.passedOver(best) }
}

/** A commit is an exact pin. It keeps the name that led to it in its URL, where `update` looks for it. */
async function selectRef(
  { settings, messages }: Selector,
  source: GitSource,
  ref: string,
  via: string | undefined,
): Promise<Selection> {
  const revision: Revision = via ? { kind: 'commit', commit: ref.toLowerCase(), branch: via } : { kind: 'ref', ref }
  const youth = await new ReleaseAge(settings.minimum_release_age, messages).objectionTo(source, revision)
  if (youth) messages.warn(`${source.name} at ${shortened(ref)} ${youth}`)
  const spec = isCommitId(ref) ? undefined : `${source.spec}#${ref}`
  return { source, package: await source.fetch(revision), label: `at ${shortened(ref)}`, spec }
}

/**
 * A ref, an archive or a folder is taken as it is named, and not judged. A relative path in `spec` starts at `base`.
 * `home` is the folder of the manifest that will hold the result.
 */
export async function select(selector: Selector, spec: Spec, base: string, home = base): Promise<Selection> {
  const { sources, messages } = selector
  if (spec.kind === 'url' || spec.kind === 'path') {
    const source = sources.unversioned(spec, base, home)
    return { source, package: await source.fetch({ kind: 'current' }), label: '' }
  }
  const source = sources.versioned(spec)
  if (spec.kind === 'git' && spec.ignored?.length) {
    const parts = redact(spec.ignored.join(''))
    messages.warn(`${parts} names no revision of ${source.name}, and is left out`)
  }
  if (source.kind === 'git') {
    const ref = await namedRef(source, spec, messages)
    if (ref !== undefined) return selectRef(selector, source, ref, spec.kind === 'git' ? spec.via : undefined)
  } else if (spec.ref !== undefined) {
    throw new ZpmError('SPEC_INVALID', `${source.name} is not known as a repository, so it has no #${spec.ref}`, {
      hint: `Name a version, as in ${source.name}@^1.2, or the repository, as in github:owner/repo#${spec.ref}`,
    })
  }
  const range = spec.range === 'latest' ? undefined : spec.range
  if (range !== undefined) checkRange(range, `${source.spec}@${range}`)
  const policy = await selector.policy()
  const { best, passedOver } = await bestCandidate(policy, source, range)
  checkAge(policy, source.name, best, range)
  const selection = selectionOf(source, best, range)
  if (!fits(best)) return selection
  policy.reportPassedOver(source.name, passedOver)
  if (best.revision.kind === 'commit') {
    messages.info(`${source.name} is taken ${best.label}, the last commit of ${best.revision.branch} found to fit`)
  } else if (best.revision.kind !== 'release') {
    messages.info(`${source.name} has no usable version tag, so it follows ${selection.spec}`)
  }
  return selection
}

/** Whether the solver, given only the selection's spec, could arrive at it: a release that fits, with a plain version. */
export async function isObvious(
  policy: Policy,
  { source, package: selected, version, label, spec }: Selection,
): Promise<boolean> {
  if (version === undefined || selected.kind === 'folder' || isNumbered(version)) return false
  // To the solver, `0.6.0+8` is the `0.6.0+9` that the lockfile may have.
  if (spec?.slice(source.spec.length).includes('+')) return false
  return (await policy.judge(source, label, selected)).objection === undefined
}
