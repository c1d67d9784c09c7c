import { compareVersions } from '../resolver/index.js'

/** The month in which each series of Zig came out, oldest first. The dates only order searches, so a month is enough. */
const FIRST_RELEASES: readonly [series: string, month: string][] = [
  ['0.11', '2023-08'],
  ['0.12', '2024-04'],
  ['0.13', '2024-06'],
  ['0.14', '2025-03'],
  ['0.15', '2025-08'],
  ['0.16', '2026-04'],
  ['0.17', '2026-10'],
]

/** `0.15` for 0.15.2, and for the nightlies that led to 0.15.0. */
export function seriesOf(version: string): string {
  return version.split('.', 2).join('.')
}

/** From when to when this was the newest Zig, in milliseconds. A series that zpm does not know came after all others. */
export function eraOf(version: string): { from: number; to: number } {
  const order = (series: string): number => compareVersions(series, seriesOf(version))
  const own = FIRST_RELEASES.findLast(([series]) => order(series) <= 0)
  const next = FIRST_RELEASES.find(([series]) => order(series) > 0)
  return { from: own ? Date.parse(own[1]) : 0, to: next ? Date.parse(next[1]) : Number.POSITIVE_INFINITY }
}

/** The series that zpm installs packages for, oldest first, each with its newest patch when this zpm came out. */
export const KNOWN_RELEASES: readonly string[] = ['0.14.1', '0.15.2', '0.16.0', '0.17.1']

export function hasCImport(version: string): boolean {
  return compareVersions(version, '0.17.0-0') < 0
}

/** Not every nightly of 0.17 has it. */
export function hasDependencyLazy(version: string): boolean {
  return compareVersions(version, '0.17.0') >= 0
}
