import { redact, ZpmError } from '../core/index.js'
import { isCommitId } from '../git/index.js'
import {
  checkCatalogued,
  type GitSource,
  isGitSource,
  type Package,
  type Revision,
  type Source,
  type Spec,
  type VersionedSource,
} from '../sources/index.js'
import { bestRevision } from './best-revision.js'
import { namedRef } from './named-ref.js'
import { type FetchedOffer, isFetched, type Offer, Offers, type Succession, shortened } from './offers.js'
import type { PassedOver, Policy, Selector } from './policy.js'
import { checkRange, isExactVersion, noMatchingVersion } from './ranges.js'
import { RELEASE_AGE_HINT, ReleaseAge } from './release-age.js'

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
  { revision, label, package: fetched }: FetchedOffer,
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

/** The newest release in `range` that fits, or if none does, the newest that can be taken at all. */
async function bestRelease(offers: Offers, range: string): Promise<Offer> {
  const versions = await offers.versionsIn(range)
  if (versions.length === 0) throw noMatchingVersion(offers.source, range, await offers.source.releases())
  return (await offers.firstRelease(versions)) ?? offers.seen.find(isFetched) ?? (offers.seen[0] as Offer)
}

/**
 * The best revision in `range`, or with no range of any kind. The result may have an objection, if all have. But one that
 * is too young is taken only if `range` names it exactly.
 */
export async function bestOffer(
  policy: Policy,
  source: VersionedSource,
  range?: string,
  succession?: Succession,
): Promise<{ best: FetchedOffer; passedOver: PassedOver[] }> {
  const options = { succession, isNamed: () => isExactVersion(range) }
  const inRepository = isGitSource(source) && range === undefined ? new Offers(policy, source, options) : undefined
  const offers = inRepository ?? new Offers(policy, source, options)
  const best = await (inRepository ? bestRevision(inRepository) : bestRelease(offers, range ?? '*'))
  if (!isFetched(best)) {
    const problem = `${source.name} ${best.label} ${best.judgement.objection}. There is no older choice`
    throw best.error ?? new ZpmError('VERSION_NOT_FOUND', problem, { hint: RELEASE_AGE_HINT })
  }
  checkCatalogued(source.catalogued, best.package.manifest)
  return { best, passedOver: offers.passedOver(best) }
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
  if (isGitSource(source)) {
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
  const { best, passedOver } = await bestOffer(policy, source, range)
  const selection = selectionOf(source, best, range)
  if (best.judgement.objection) return selection
  policy.reportPassedOver(source, passedOver)
  if (best.revision.kind === 'commit') {
    messages.info(`${source.name} is taken ${best.label}, the last commit of ${best.revision.branch} found to fit`)
  } else if (best.revision.kind !== 'release') {
    messages.info(`${source.name} has no usable version tag, so it follows ${selection.spec}`)
  }
  return selection
}
