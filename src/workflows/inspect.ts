import fs from 'node:fs'
import path from 'node:path'
import { exportsOf } from '../build-script/index.js'
import { DEFAULT_LIMITS, type Limits, statIfPresent } from '../core/index.js'
import { formatFingerprint, MANIFEST_FILE, type Manifest, parseZon, zonToJson } from '../manifest/index.js'
import { type Context, checkFileSize, noManifest } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { acquire, readSpec } from '../selection/index.js'
import type { PackageIndex } from '../store/index.js'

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

/** A folder is hashed as it would be packed: without build output, `zig-pkg` and `.git`. */
export async function hashOfSpec(context: Context, text: string): Promise<PackageIndex> {
  const spec = readSpec(text, context.cwd)
  const target = spec.kind === 'path' ? path.resolve(context.cwd, spec.path) : undefined
  if (target !== undefined && statIfPresent(target)?.isFile()) {
    return context.store.inspect({ kind: 'archive', file: target, label: text })
  }
  const { stored, folder } = await acquire(context, spec, { base: context.cwd })
  return stored?.index ?? context.store.inspect({ kind: 'folder', folder, label: text, working: true })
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
  const acquired = await acquire(context, readSpec(named, context.cwd), { base: context.cwd })
  const { manifest, stored, origin, folder, source } = acquired
  if (manifest === undefined && stored === undefined) throw noManifest(folder)
  const releases = ((await source?.releases()) ?? []).toSorted((a, b) => compareVersions(b.version, a.version))
  return {
    ...describeManifest(manifest),
    url: origin?.url ?? null,
    hash: stored?.hash ?? null,
    modules: exportsOf(folder).modules.map(({ name, rootFile }) => ({ name, rootFile: rootFile ?? null })),
    versions: releases.map(({ version, yanked }) => ({ version, yanked: yanked === true })),
  }
}

export function zonFileAsJson(file: string, limits: Limits = DEFAULT_LIMITS): string {
  checkFileSize(file, limits)
  return zonToJson(parseZon(fs.readFileSync(file === '-' ? 0 : file), file, limits))
}
