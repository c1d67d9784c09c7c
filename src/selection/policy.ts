import { ZpmError } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { type Context, projectZigVersion } from '../project/index.js'
import { compareVersions, isRange, newest, type Release, satisfies } from '../resolver/index.js'
import type { Fetched, VersionSource } from '../sources/index.js'
import { isModernZig } from '../toolchain/index.js'

export interface Chosen extends Fetched {
  version: string
}

/** How many releases are downloaded in search of a usable one, when the user named no range. */
const PATIENCE = 8

export function checkRange(range: string, spec: string): void {
  if (isRange(range)) return
  throw new ZpmError('SPEC_INVALID', `\`${range}\` in \`${spec}\` is not a version range`, {
    hint: 'Write a range such as ^1.2, ~1.2.3 or 1.2.3. A branch or commit goes after #',
  })
}

/** Why the project's compiler cannot take this package, if it cannot. */
export function whyUnusable(context: Context, manifest: Manifest | undefined): string | undefined {
  if (manifest === undefined) return undefined
  const { minimumZigVersion, fingerprint } = manifest
  if (minimumZigVersion === undefined && fingerprint !== undefined) return undefined
  const zig = projectZigVersion(context)
  if (minimumZigVersion !== undefined && compareVersions(minimumZigVersion, zig) > 0) {
    return `needs Zig ${minimumZigVersion}, and the project uses ${zig}`
  }
  return fingerprint === undefined && isModernZig(zig) ? `has no fingerprint, which Zig ${zig} requires` : undefined
}

export function reportPassedOver(context: Context, name: string, version: string, reason: string): void {
  context.reporter.warn(`Passed over ${name} ${version}: it ${reason}`)
}

/** The newest release in `range` that the project's compiler can take. */
export async function newestUsable(
  context: Context,
  source: Pick<VersionSource, 'name' | 'releases' | 'fetch'>,
  range: string,
): Promise<Chosen | undefined> {
  const offered = (await source.releases()).filter(({ version, yanked }) => !yanked && satisfies(version, range))
  const versions = offered.map(({ version }) => version).sort((a, b) => compareVersions(b, a))
  for (const version of range === '*' ? versions.slice(0, PATIENCE) : versions) {
    const fetched = await source.fetch(version)
    const reason = whyUnusable(context, fetched.manifest)
    if (reason === undefined) return { ...fetched, version }
    reportPassedOver(context, source.name, version, reason)
    // Every older release lacks one too.
    if (fetched.manifest?.fingerprint === undefined) break
  }
  return undefined
}

export function noUsableVersion(source: VersionSource, range: string, releases: readonly Release[]): ZpmError {
  const matching = releases.filter(({ version }) => satisfies(version, range))
  const latest = newest(releases, '*') ?? releases.findLast(({ yanked }) => !yanked)?.version
  const cause =
    matching.length === 0
      ? `No version of ${source.name} matches ${range}`
      : matching.every(({ yanked }) => yanked)
        ? `Every version of ${source.name} that matches ${range} is yanked`
        : `No version of ${source.name} that matches ${range} works with the project's Zig`
  const branch = source.repository ? `follow a branch with \`zpm add ${source.spec}#<branch>\`` : undefined
  const hints = [latest && `the newest is ${latest} (\`zpm add ${source.spec}@^${latest}\`)`, branch].filter(Boolean)
  return new ZpmError('VERSION_NOT_FOUND', cause, {
    hint: `Choose another: ${hints.join(', or ') || 'none is on offer'}`,
  })
}
