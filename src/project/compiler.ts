import path from 'node:path'
import { Changes, checkFileSize, type Limits, readIfPresent, wantsSandbox } from '../core/index.js'
import type { LockedCompiler, Lockfile } from '../lockfile/index.js'
import { MANIFEST_FILE, type Manifest } from '../manifest/index.js'
import { readMergedManifest } from '../merges/index.js'
import { compareVersions } from '../resolver/index.js'
import { type ReleaseServices, Toolchains } from '../toolchain/index.js'
import type { Context } from './context.js'
import { readWorkspaceLock } from './workspace-lock.js'
import { zpmField } from './zpm-fields.js'

export function releaseServicesOf(context: Context): ReleaseServices {
  // A compiler also runs outside the sandbox, so a project must not be able to bring its own.
  const redirects = (): boolean => ['mirrors', 'rewrites'].some((key) => rootManifest(context)?.zpm.has(key))
  return { ...context, needsSignature: (context.distrustsProject || wantsSandbox(context.env)) && redirects() }
}

export function toolchainsOf(context: Context): Toolchains {
  return new Toolchains(releaseServicesOf(context))
}

function manifestOfMember(folder: string, limits: Limits): Manifest | undefined {
  const file = path.join(folder, MANIFEST_FILE)
  checkFileSize(file, limits)
  const source = readIfPresent(file)
  return source && readMergedManifest(file, source, file, limits)
}

/** The manifest at the root of the workspace. */
export function rootManifest({ workspace, settings }: Context): Manifest | undefined {
  return workspace && manifestOfMember(workspace.root, settings)
}

/** The workspace's lockfile as it is on the disk. */
export function savedLockfile(context: Context): Lockfile | undefined {
  const [{ workspace, settings }, manifest] = [context, rootManifest(context)]
  return workspace && manifest && readWorkspaceLock(workspace, manifest, new Changes(), settings)
}

/** Undefined where a manifest of the old form has something there that is no version. */
export function minimumOf(manifest: Manifest | undefined): string | undefined {
  const minimum = manifest?.minimumZigVersion
  return minimum !== undefined && /^\d+\.\d+\.\d+/.test(minimum) ? minimum : undefined
}

/** The highest minimum among the members. */
export function projectMinimum({ workspace, settings }: Context): string | undefined {
  return workspace?.members
    .flatMap((member) => minimumOf(manifestOfMember(member, settings)) ?? [])
    .sort(compareVersions)
    .at(-1)
}

export function lockedDigests(context: Context, version: string): LockedCompiler['sha256'] | undefined {
  const lock = savedLockfile(context)
  const compilers = [lock, ...(lock?.conflict?.sides ?? [])].map((side) => side?.zig)
  return compilers.find((zig) => zig?.version === version && zig.sha256.size > 0)?.sha256
}

/** A pin typed by hand is locked without a request: its digests follow once that compiler has been downloaded. */
export function lockCompiler(
  context: Context,
  manifest: Manifest,
  before: LockedCompiler | undefined,
  frozenLockfile: boolean,
): LockedCompiler | undefined {
  const version = zpmField(manifest, 'zig')
  if (version === undefined) return undefined
  if (before?.version === version && (frozenLockfile || before.sha256.size > 0)) return before
  return { version, sha256: toolchainsOf(context).find(version)?.digests ?? new Map() }
}
