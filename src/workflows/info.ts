import path from 'node:path'
import { exportsOf } from '../build-script/index.js'
import { dayOf, ZpmError } from '../core/index.js'
import { readmeIn, summaryOf } from '../doc/index.js'
import type { PackageNode } from '../graph/index.js'
import { type Dependency, findDependency } from '../inventory/index.js'
import { licensesOf } from '../licenses/index.js'
import { formatFingerprint, MANIFEST_FILE, type Manifest } from '../manifest/index.js'
import { type Context, hasManifest, noManifest, zpmField } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import {
  describedInCatalogue,
  type Origin,
  parseRepositoryUrl,
  readSpec,
  type Spec,
  urlOriginOf,
} from '../sources/index.js'
import { selectHere } from '../sync/index.js'

export interface PackageInfo {
  name: string | null
  version: string | null
  description: string | null
  /** Null, as are `date` and `folder`, unless it is the project's own dependency. SPDX expressions, or `unknown`. */
  licenses: string[] | null
  /** The day of its commit or release, if its source says. */
  date: string | null
  /** Where the files are that a build reads. */
  folder: string | null
  fingerprint: string | null
  minimumZigVersion: string | null
  paths: string[] | null
  /** Null for a folder. */
  url: string | null
  hash: string | null
  modules: { name: string; rootFile: string | null }[]
  /** Newest first. Empty unless the spec names a registry's package or a repository. */
  versions: { version: string; yanked: boolean }[]
  dependencies: Record<string, { url?: string; hash?: string; path?: string; spec?: string; lazy: boolean }>
}

function describeFiles({ manifest, folder }: Pick<PackageNode, 'manifest' | 'folder'>): PackageInfo {
  const entries = [...(manifest?.dependencies ?? [])]
  const declared = manifest && declaredDescription(manifest)
  return {
    name: manifest?.name ?? null,
    version: manifest?.version ?? null,
    description: declared ?? describedInCatalogue(manifest) ?? summaryOf(readmeIn(folder)) ?? null,
    licenses: null,
    date: null,
    folder: null,
    fingerprint: manifest?.fingerprint === undefined ? null : formatFingerprint(manifest.fingerprint),
    minimumZigVersion: manifest?.minimumZigVersion ?? null,
    paths: manifest?.paths ?? null,
    dependencies: Object.fromEntries(
      entries.map(([key, { url, hash, path, spec, lazy }]) => [key, { url, hash, path, spec, lazy }]),
    ),
    url: null,
    hash: null,
    modules: exportsOf(folder).modules.map(({ name, rootFile }) => ({ name, rootFile: rootFile ?? null })),
    versions: [],
  }
}

/** A fault in another package's `.zpm` is no reason to say nothing of it. */
function declaredDescription(manifest: Manifest): string | undefined {
  try {
    return zpmField(manifest, 'description')
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

async function describeOffer(context: Context, spec: Spec): Promise<PackageInfo> {
  const { source, package: selected } = await selectHere(context, spec)
  const fetched = selected.kind === 'fetched' ? selected : undefined
  if (selected.manifest === undefined && fetched === undefined) throw noManifest(selected.folder)
  const releases = (await source.releases()).toSorted((a, b) => compareVersions(b.version, a.version))
  return {
    ...describeFiles(selected),
    url: (fetched && urlOriginOf(fetched.origin)?.url) ?? null,
    hash: fetched?.stored.hash ?? null,
    versions: releases.map(({ version, yanked }) => ({ version, yanked: yanked === true })),
  }
}

/** Null also where the source cannot be reached. */
async function dateOf({ sources }: Context, key: string, origin: Origin): Promise<string | null> {
  if (origin.kind === 'registry')
    return (await sources.registry(origin.name).distance(undefined, origin.version)).toDate
  const url = origin.kind === 'unsupported' ? undefined : parseRepositoryUrl(origin.url)
  const ref = url?.commit ?? url?.ref
  if (url === undefined || ref === undefined) return null
  try {
    return dayOf(await sources.behind(url, key).timeOf({ kind: 'ref', ref }))
  } catch (error) {
    if (error instanceof ZpmError) return null
    throw error
  }
}

async function describeDependency({ project, edge: { key, target }, node, item }: Dependency): Promise<PackageInfo> {
  const origin = target.kind === 'fetched' ? target.origin : undefined
  const [licensed] = await licensesOf(project, [item])
  return {
    ...describeFiles(node),
    licenses: licensed?.licenses ?? null,
    date: origin ? await dateOf(project.context, key, origin) : null,
    folder: node.folder,
    url: (origin && urlOriginOf(origin)?.url) ?? null,
    hash: node.fetched?.stored.hash ?? null,
  }
}

/** What `add` would take for the text. A bare name that is on offer nowhere may be one of the project's dependencies. */
export async function infoOfSpec(context: Context, text: string): Promise<PackageInfo> {
  const named = path.basename(text) === MANIFEST_FILE ? path.dirname(text) : text
  const spec = readSpec(named, context.cwd)
  try {
    return await describeOffer(context, spec)
  } catch (error) {
    const isBareName = spec.kind === 'registry' && spec.name === text
    const isUnknown = error instanceof ZpmError && error.code === 'NOT_FOUND'
    const own = isBareName && isUnknown && hasManifest(context) ? await findDependency(context, [text]) : undefined
    if (own === undefined) throw error
    return describeDependency(own)
  }
}
