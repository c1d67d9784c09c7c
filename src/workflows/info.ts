import path from 'node:path'
import { exportsOf } from '../build-script/index.js'
import { formatFingerprint, MANIFEST_FILE, type Manifest } from '../manifest/index.js'
import { type Context, noManifest } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { readSpec, urlOriginOf } from '../sources/index.js'
import { selectHere } from '../sync/index.js'

export interface PackageInfo {
  name: string | null
  version: string | null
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

function describeManifest(manifest: Manifest | undefined): Omit<PackageInfo, 'url' | 'hash' | 'modules' | 'versions'> {
  const entries = [...(manifest?.dependencies ?? [])]
  return {
    name: manifest?.name ?? null,
    version: manifest?.version ?? null,
    fingerprint: manifest?.fingerprint === undefined ? null : formatFingerprint(manifest.fingerprint),
    minimumZigVersion: manifest?.minimumZigVersion ?? null,
    paths: manifest?.paths ?? null,
    dependencies: Object.fromEntries(
      entries.map(([key, { url, hash, path, spec, lazy }]) => [key, { url, hash, path, spec, lazy }]),
    ),
  }
}

export async function infoOfSpec(context: Context, text: string): Promise<PackageInfo> {
  const named = path.basename(text) === MANIFEST_FILE ? path.dirname(text) : text
  const spec = readSpec(named, context.cwd)
  const selection = await selectHere(context, spec)
  const { source, package: selected } = selection
  const { manifest, folder } = selected
  const fetched = selected.kind === 'fetched' ? selected : undefined
  if (manifest === undefined && fetched === undefined) throw noManifest(folder)
  const releases = (await source.releases()).toSorted((a, b) => compareVersions(b.version, a.version))
  return {
    ...describeManifest(manifest),
    url: (fetched && urlOriginOf(fetched.origin)?.url) ?? null,
    hash: fetched?.stored.hash ?? null,
    modules: exportsOf(folder).modules.map(({ name, rootFile }) => ({ name, rootFile: rootFile ?? null })),
    versions: releases.map(({ version, yanked }) => ({ version, yanked: yanked === true })),
  }
}
