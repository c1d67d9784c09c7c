export interface Requirement {
  /** An opaque id of where versions come from. */
  source: string
  /** For display. */
  name: string
  /** An npm semver range. Nothing matches a malformed one. */
  range: string
  /** For display: the package without a range through which this requirement is reached. */
  via?: string
  /** The version that this requirement resolved to before. It only picks the line; `resolve`'s `locked` map keeps versions. */
  locked?: string
}

export interface Release {
  version: string
  yanked?: boolean
  /** Orders the versions of one line where their source knows better than semver. The lowest is the newest. */
  rank?: number
}

/** `unusable` is a reason that reads after a name and version, such as "needs Zig 0.17.0". */
export type Description = { requirements: readonly Requirement[] } | { unusable: string }

/** Each question is asked at most once in a resolution. Errors pass through to the caller of `resolve`. */
export interface VersionLookup {
  /** In any order. Versions that are not semver are ignored. */
  releases(source: string): Promise<readonly Release[]>
  /** May download the package, so it is asked only about a version that is about to be chosen. */
  describe(source: string, version: string): Promise<Description>
}

export interface ChosenVersion {
  source: string
  version: string
}

export interface UnusableVersion {
  name: string
  version: string
  reason: string
}

export interface Solution {
  ok: true
  /** Sorted by source, then oldest first. */
  chosen: ChosenVersion[]
  /** The version chosen for a requirement of the project or of a chosen version. An equal copy of one works too. */
  versionFor(requirement: Requirement): string
  /** Unusable versions that a requirement admits and that are newer than the version it got. */
  passedOver: UnusableVersion[]
}

export interface Conflict {
  /** The package for which no version could be chosen. */
  name: string
  /** Who needs what, from the project down, then why other versions cannot be used. */
  lines: string[]
  kind: 'no-version' | 'clash'
  /** A listed version of `name`, neither yanked nor known to be unusable. */
  suggestion?: string
  /** In a clash, the newest such version that every package in it admits. Only the project's own range keeps it out. */
  agreed?: string
  /** The project's own requirements that take part, as the objects that were passed in. */
  rootRequirements: Requirement[]
}

export type Outcome = Solution | { ok: false; conflict: Conflict }
