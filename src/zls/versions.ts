import { compareVersions } from '../resolver/index.js'
import { isRelease, KNOWN_RELEASES, seriesOf } from '../toolchain/index.js'

/** The newest ZLS of each series when this zpm came out. */
export const KNOWN_ZLS: readonly string[] = ['0.14.0', '0.15.1', '0.16.0']

/** A release of ZLS serves the releases of one series of Zig. Which ZLS suits a nightly, only the index can say. */
export function suits(zls: string, zig: string): boolean {
  return isRelease(zls) && isRelease(zig) && seriesOf(zls) === seriesOf(zig)
}

/** The newest of `versions` that is of no later series than `zig`, or else the oldest. */
export function nearestTo(zig: string, versions: readonly string[]): string | undefined {
  const sorted = versions.toSorted(compareVersions)
  return sorted.findLast((version) => compareVersions(seriesOf(version), seriesOf(zig)) <= 0) ?? sorted[0]
}

/** A Zig that this release of ZLS is made for. */
export function zigFor(zls: string): string {
  return KNOWN_RELEASES.find((zig) => suits(zls, zig)) ?? zls
}

/** The order of the platform's two parts changed with 0.15.0. */
export function archiveName(version: string, platform: string): string {
  const [architecture, system] = platform.split('-')
  const target = compareVersions(version, '0.15.0') < 0 ? `${system}-${architecture}` : platform
  return `zls-${target}-${version}.${system === 'windows' ? 'zip' : 'tar.xz'}`
}

/** The signature covers the name, so only a name that holds the version ties an archive to it. */
export function isArchiveOf(version: string, name: string): boolean {
  return /^zls-\w+-\w+-(.+)\.(?:tar\.[xg]z|zip)$/.exec(name)?.[1] === version
}
