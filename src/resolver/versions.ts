import Range from 'semver/classes/range.js'
import SemVer from 'semver/classes/semver.js'
import ltr from 'semver/ranges/ltr.js'
import type { Release } from './types.js'

const DIGITS = /^\d+$/

export function parseRange(text: string, includePrerelease = false): Range | undefined {
  try {
    return new Range(text, { includePrerelease })
  } catch {
    return undefined
  }
}

export function parseVersion(text: string): SemVer | undefined {
  try {
    return new SemVer(text)
  } catch {
    return undefined
  }
}

/** Blank text is not a range here, although npm reads it as `*`. */
export function isRange(text: string): boolean {
  return text.trim() !== '' && parseRange(text) !== undefined
}

/** By npm's rule, so a pre-release only satisfies a range that asks for one. False for malformed input. */
export function satisfies(version: string, range: string): boolean {
  return parseRange(range)?.test(version) ?? false
}

/** Whether every version in the range is newer. */
export function isBelowRange(version: string, range: string): boolean {
  return parseVersion(version) !== undefined && parseRange(range) !== undefined && ltr(version, range)
}

/** Not localeCompare: its order differs between machines. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** Semver precedence, oldest first. Works on the text, since `semver` throws on numbers above 2^53. */
export function compareVersions(a: string, b: string): number {
  const left = splitVersion(a)
  const right = splitVersion(b)
  const byNumbers = compareIdentifiers(left.numbers, right.numbers)
  if (byNumbers !== 0) return byNumbers
  if (left.pre.length === 0 || right.pre.length === 0) return Math.sign(right.pre.length - left.pre.length)
  return compareIdentifiers(left.pre, right.pre)
}

/** The compatible line: "1", "0.3" or "0.0.4". A pre-release is on the line of its release. */
export function lineOf(version: string): string {
  const [major = '0', minor = '0', patch = '0'] = splitVersion(version).numbers
  if (major !== '0') return major
  return minor !== '0' ? `0.${minor}` : `0.0.${patch}`
}

/** The newest release that satisfies the range and is not yanked. */
export function newest(releases: readonly Release[], range: string): string | undefined {
  const parsed = parseRange(range)
  return releases
    .filter((release) => !release.yanked && parsed?.test(release.version))
    .map((release) => release.version)
    .sort((a, b) => compareVersions(a, b) || compareText(b, a))
    .at(-1)
}

/** Semver after an optional `v`, without its build metadata. A tag of two numbers, `3.2`, is 3.2.0. */
export function versionOfTag(tag: string): string | undefined {
  return /^v?\d\S*$/.test(tag) ? parseVersion(/^v?\d+\.\d+$/.test(tag) ? `${tag}.0` : tag)?.version : undefined
}

function splitVersion(version: string): { numbers: string[]; pre: string[] } {
  const [, numbers = '', pre] = /^v?([^-+]*)(?:-([^+]*))?/.exec(version) ?? []
  return { numbers: numbers.split('.'), pre: pre?.split('.') ?? [] }
}

function compareIdentifiers(left: readonly string[], right: readonly string[]): number {
  for (const [index, a] of left.entries()) {
    const b = right[index]
    if (b === undefined) return 1
    if (a === b) continue
    if (DIGITS.test(a) !== DIGITS.test(b)) return DIGITS.test(a) ? -1 : 1
    return (DIGITS.test(a) && Math.sign(a.length - b.length)) || compareText(a, b)
  }
  return left.length < right.length ? -1 : 0
}
