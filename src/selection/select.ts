import { isCommitId } from '../git/index.js'
import {
  checkCatalogued,
  type FetchedPackage,
  type GitSource,
  type Package,
  type Source,
  type Sources,
  type Spec,
  type VersionedSource,
} from '../sources/index.js'
import type { Policy } from './policy.js'
import { checkRange, noUsableVersion } from './ranges.js'

/** The revision that a spec comes to today. */
export interface Selection {
  source: Source
  package: Package
  /** What a manifest records so that `update` can move it. Absent for an exact pin. */
  spec?: string
  /** Set if it was chosen among releases. */
  version?: string
}

async function selectRef(policy: Policy, source: GitSource, named: string | undefined): Promise<Selection> {
  const ref = named ?? (await source.repository.refs()).defaultBranch
  const fetched = await source.fetch(ref === undefined ? { kind: 'current' } : { kind: 'ref', ref })
  const fragment = ref === undefined ? '' : `#${ref}`
  const reason = await policy.objection(fetched)
  if (reason) policy.messages.warn(`${source.name}${fragment} ${reason}`)
  return { source, package: fetched, spec: named && isCommitId(named) ? undefined : `${source.spec}${fragment}` }
}

/** A Zig package whose last tag is older than fingerprints has most likely moved on without tagging. */
async function isLeftBehind({ manifest, stored }: FetchedPackage, source: GitSource): Promise<boolean> {
  const hasBuildScript = stored.index.files.some((file) => file.path === 'build.zig')
  const isZig = source.catalogued !== undefined || (!manifest && hasBuildScript)
  if (!isZig || manifest?.fingerprint !== undefined) return false
  return (await source.fetch({ kind: 'current' })).manifest?.fingerprint !== undefined
}

async function selectRelease(policy: Policy, source: VersionedSource, range: string | undefined): Promise<Selection> {
  if (range !== undefined) checkRange(range, `${source.spec}@${range}`)
  const best = await policy.bestRelease(source, range ?? '*')
  if (range === undefined && source.kind === 'git' && (!best || (await isLeftBehind(best.package, source)))) {
    const followed = await selectRef(policy, source, undefined)
    policy.messages.info(`${source.name} has no usable version tag, so it follows ${followed.spec}`)
    return followed
  }
  if (best === undefined) throw noUsableVersion(source, range ?? '*', await source.releases())
  if (source.kind === 'git') checkCatalogued(source.catalogued, best.package.manifest)
  return { source, ...best, spec: `${source.spec}@${range ?? `^${best.version}`}` }
}

/** Whether a spec leaves the version entirely to zpm. */
export function namesNoVersion(spec: Spec): boolean {
  const isOpen = (range: string | undefined): boolean => range === undefined || range === 'latest'
  return spec.kind === 'registry'
    ? isOpen(spec.range)
    : spec.kind === 'git' && spec.ref === undefined && isOpen(spec.range)
}

/** A relative path in `spec` starts at `base`. `home` is the folder of the manifest that will hold the result. */
export async function select(
  policy: Policy,
  sources: Sources,
  spec: Spec,
  base: string,
  home = base,
): Promise<Selection> {
  if (spec.kind === 'url' || spec.kind === 'path') {
    const source = sources.unversioned(spec, base, home)
    return { source, package: await source.fetch({ kind: 'current' }) }
  }
  const source = sources.versioned(spec)
  if (source.kind === 'git' && spec.kind === 'git' && spec.ref !== undefined) return selectRef(policy, source, spec.ref)
  return selectRelease(policy, source, namesNoVersion(spec) ? undefined : spec.range)
}
