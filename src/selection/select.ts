import path from 'node:path'
import { statIfPresent, ZpmError } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { type Context, manifestOfFolder } from '../project/index.js'
import {
  checkCatalogued,
  type Fetched,
  fetchOrigin,
  fileOfUrl,
  type GitSpec,
  type Origin,
  parseSpec,
  type RegistrySpec,
  relativeFileUrl,
  Sources,
  type Spec,
  type VersionSource,
} from '../sources/index.js'
import type { StoredPackage } from '../store/index.js'
import { checkRange, newestUsable, noUsableVersion } from './policy.js'

/** What a spec names today: a folder of the user's, or a package that is now in the store. */
export interface Acquired {
  folder: string
  manifest: Manifest | undefined
  stored?: StoredPackage
  origin?: Origin
  /** What a manifest records so that `update` can move it. Absent for an exact pin. */
  spec?: string
  /** Set if it was chosen among versions. */
  version?: string
  source?: VersionSource
}

export interface AcquireOptions {
  /** Relative paths in the spec start here. */
  base: string
  /** The folder of the manifest that will hold the URL. */
  home?: string
  sources?: Sources
}

/** A bare word is a package name, unless a package of that name is right here on the disk. */
export function readSpec(text: string, base: string): Spec {
  const target = /^[^\0:]+$/.test(text) && text.length < 255 ? path.resolve(base, text) : undefined
  const isPackage = (at: string): boolean =>
    statIfPresent(at)?.isFile() === true ||
    ['build.zig', 'build.zig.zon'].some((name) => statIfPresent(path.join(at, name)))
  return target !== undefined && isPackage(target) ? { kind: 'path', path: text } : parseSpec(text)
}

function inStore(fetched: Fetched, more: Partial<Acquired> = {}): Acquired {
  return { ...fetched, folder: fetched.stored.folder, ...more }
}

async function acquireRef(context: Context, source: VersionSource, ref: string | undefined): Promise<Acquired> {
  const { repository = '', name } = source
  const branch = ref ?? (await context.fetcher.git.refs(repository)).defaultBranch
  const fragment = branch === undefined ? '' : `#${branch}`
  const fetched = await fetchOrigin(
    context,
    { url: `git+${repository}${fragment}`, base: context.cwd },
    `${name}${fragment}`,
  )
  checkCatalogued(source.catalogued, fetched.manifest)
  const isCommit = fetched.origin.url?.endsWith(fragment.toLowerCase()) && ref !== undefined
  return inStore(fetched, { spec: isCommit ? undefined : `${source.spec}${fragment}`, source })
}

function predatesFingerprints({ manifest, stored }: Fetched, source: VersionSource): boolean {
  const isZig =
    source.catalogued !== undefined || (!manifest && stored.index.files.some((file) => file.path === 'build.zig'))
  return isZig && manifest?.fingerprint === undefined
}

async function acquireVersion(
  context: Context,
  spec: GitSpec | RegistrySpec,
  source: VersionSource,
): Promise<Acquired> {
  if (spec.kind === 'git' && spec.ref !== undefined) return acquireRef(context, source, spec.ref)
  const range = spec.range === 'latest' ? undefined : spec.range
  if (range !== undefined) checkRange(range, `${source.spec}@${range}`)
  const chosen = await newestUsable(context, source, range ?? '*')
  // A Zig package whose last tag is older than fingerprints has most likely moved on without tagging.
  const isStale =
    range === undefined &&
    source.repository !== undefined &&
    chosen !== undefined &&
    predatesFingerprints(chosen, source)
  const branch = isStale ? await acquireRef(context, source, undefined) : undefined
  if (chosen && branch?.manifest?.fingerprint === undefined) {
    checkCatalogued(source.catalogued, chosen.manifest)
    return inStore(chosen, { spec: `${source.spec}@${range ?? `^${chosen.version}`}`, version: chosen.version, source })
  }
  if (range !== undefined || source.repository === undefined)
    throw noUsableVersion(source, range ?? '*', await source.releases())
  const followed = branch ?? (await acquireRef(context, source, undefined))
  context.reporter.info(`${source.name} has no usable version tag, so it follows ${followed.spec}`)
  return followed
}

export async function acquire(context: Context, spec: Spec, options: AcquireOptions): Promise<Acquired> {
  const { base, home = base, sources = new Sources(context) } = options
  if (spec.kind === 'git' || spec.kind === 'registry') return acquireVersion(context, spec, sources.of(spec))
  if (spec.kind === 'url' && !spec.url.startsWith('file:')) {
    return inStore(await fetchOrigin(context, { url: spec.url, base: home }, spec.url))
  }
  const target = spec.kind === 'path' ? path.resolve(base, spec.path) : fileOfUrl({ url: spec.url, base })
  const stats = statIfPresent(target)
  if (stats === undefined) {
    const hint = 'Check the path. For a repository, write github:owner/repo'
    throw new ZpmError('NOT_FOUND', `There is no file or folder at ${target}`, { hint })
  }
  if (stats.isDirectory()) return { folder: target, manifest: manifestOfFolder(target, context) }
  return inStore(await fetchOrigin(context, { url: relativeFileUrl(home, target), base: home }, path.basename(target)))
}
