import type { ApiComparison } from '../api/index.js'
import { checkFrozenImports, checkOwnImports } from '../auto-imports/index.js'
import { ZpmError } from '../core/index.js'
import { CommittedFiles, requireCompiles, requireComplete } from '../packing/index.js'
import type { Context, Project } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { parseOrigin } from '../sources/index.js'
import { compareReleases, impactOf, orReason, type Snapshot } from './compare.js'
import { changeLines, unseenLines } from './describe.js'
import type { Repository } from './repository.js'
import { ReleaseTags, type VersionTag } from './tags.js'
import { isEnough, isPrerelease, leastVersion, nextVersion, type Wish } from './versions.js'

/** A release that has passed every check. */
export interface ReleasePlan extends ApiComparison {
  name: string
  version: string
  tag: string
  /** The release that it was compared with. Null for the first. */
  previous: { version: string; tag: string } | null
  /** The least version that the changes need. Null for the first. */
  least: string | null
  /** The verdict of the compiler on it. */
  check: 'passes' | 'unknown' | 'skipped'
}

const refusal = (message: string, hint: string, details?: readonly string[]): ZpmError =>
  new ZpmError('RELEASE_REFUSED', message, { hint, details })

function readTags({ context }: Project, repository: Repository, name: string): ReleaseTags {
  const list = (...filter: string[]): string[] =>
    repository.lines('for-each-ref', '--sort=-creatordate', '--format=%(refname:strip=2)', ...filter, 'refs/tags')
  const tags = new ReleaseTags(list('--merged', repository.head), list(), name)
  if (tags.latest) return tags
  if (repository.ask('rev-parse', '--is-shallow-repository') === 'true') {
    throw refusal(
      'This clone is shallow, and its part of the history has no release',
      'Run `git fetch --unshallow --tags`, so that zpm can find the last one',
    )
  }
  if (tags.all[0])
    context.reporter.warn(`${tags.all[0].name} is not in the history of HEAD, so nothing is compared with it`)
  return tags
}

/** The package as someone gets it who fetches this commit. */
async function snapshotAt(context: Context, repository: Repository, commit: string, label: string): Promise<Snapshot> {
  const origin = parseOrigin(repository.urlOf(commit), { base: repository.top })
  return { ...(await context.sources.fetchOrigin(origin, label)), label }
}

/** Says so if the manifest at a tag has another version, as happens with tags that are made by hand. */
function disagreement({ name, version }: VersionTag, written: string | undefined): string | undefined {
  return written === undefined || compareVersions(written, version) === 0
    ? undefined
    : `The manifest at ${name} says ${written}`
}

function requireSomethingNew(repository: Repository, latest: VersionTag | undefined, written: string): void {
  if (!latest || isPrerelease(latest.version) || repository.commitOf(`refs/tags/${latest.name}`) !== repository.head)
    return
  const mismatch = disagreement(latest, written)
  if (mismatch === undefined) throw refusal(`Nothing was committed since ${latest.name}`, 'Commit your changes first')
  throw refusal(
    mismatch,
    `If the tag is not pushed, run \`git tag -d ${latest.name}\` and \`zpm release ${latest.version}\`. If it is, run \`zpm release patch\``,
  )
}

function requireUnused(tags: ReleaseTags, version: string): void {
  const same = tags.all.find((tag) => tag.version === version)
  if (same) {
    throw new ZpmError('VERSION_EXISTS', `The tag ${same.name} exists already`, {
      hint: 'A released version never changes. Name a higher one',
    })
  }
  if (tags.latest && compareVersions(version, tags.latest.version) < 0)
    throw refusal(`${version} is lower than the last release, ${tags.latest.name}`, 'Name a higher version')
}

/** A manifest may announce the next version. A lower tag would take that back. */
function requireAnnounced(version: string, written: string): void {
  if (compareVersions(version.replace(/-.*/, ''), written) >= 0) return
  throw refusal(
    `The manifest says ${written}, and the tag would say ${version}`,
    'Name that version, or go on with --force',
  )
}

function requireEnough({ version, least, previous, changes, unseen }: ReleasePlan): void {
  if (least === null || isEnough(version, least)) return
  throw refusal(
    `${version} is too small a step: the changes since ${previous?.tag} need ${least}`,
    `Run \`zpm release ${least}\`, or go on with --force`,
    [...changeLines(changes), ...unseenLines(unseen).map((line) => `not seen in full: ${line}`)],
  )
}

/** `release` is undefined if the tag holds no package that zpm can read. */
async function compareWith(
  context: Context,
  repository: Repository,
  base: VersionTag,
  head: Snapshot,
): Promise<{ release?: Snapshot; comparison: ApiComparison }> {
  const commit = repository.commitOf(`refs/tags/${base.name}`) as string
  const release = await orReason(snapshotAt(context, repository, commit, `${head.label} ${base.name}`))
  if (typeof release === 'string')
    return { comparison: { changes: [], unseen: [{ path: '', reason: `${base.name} cannot be read: ${release}` }] } }
  const mismatch = disagreement(base, release.manifest?.version)
  if (mismatch) context.reporter.warn(`${mismatch}. zpm goes by the tag`)
  return { release, comparison: await compareReleases(context, release, head) }
}

/** Runs every check, and writes nothing in the project. */
export async function planRelease(
  project: Project,
  repository: Repository,
  { wish, force }: { wish?: Wish; force?: boolean },
): Promise<ReleasePlan> {
  const { context } = project
  const { name, version: written } = project.manifest()
  repository.requireClean()
  const tags = readTags(project, repository, name)
  const { base } = tags
  const standing = { written, latest: tags.latest?.version }
  if (wish) requireUnused(tags, nextVersion(wish, standing))
  else requireSomethingNew(repository, tags.latest, written)

  const head = await snapshotAt(context, repository, repository.head, name)
  requireComplete(new CommittedFiles(project.root, head.stored.index), context.reporter)
  checkOwnImports(project)
  const verdict = await requireCompiles(context, head, name, context.reporter)

  const { release, comparison = { changes: [], unseen: [] } } = base
    ? await compareWith(context, repository, base, head)
    : {}
  if (base && !release && !wish)
    throw refusal('zpm cannot propose a version', 'Name one: major, minor or patch', unseenLines(comparison.unseen))
  const least = base && leastVersion(base.version, impactOf(comparison))
  const version = nextVersion(wish, { ...standing, least })
  requireUnused(tags, version)
  if (base && release) checkFrozenImports(project, { name, version }, [{ ...release, version: base.version }])
  const plan: ReleasePlan = {
    name,
    version,
    tag: tags.nameFor(version),
    previous: base ? { version: base.version, tag: base.name } : null,
    least: least ?? null,
    check: verdict?.result ?? 'skipped',
    ...comparison,
  }
  if (force) return plan
  requireEnough(plan)
  requireAnnounced(version, written)
  return plan
}
