import { compareVersions } from '../resolver/index.js'
import { splitTag } from '../sources/index.js'
import { isPrerelease } from './versions.js'

export interface VersionTag {
  name: string
  version: string
  /** The text before the version, without a `v`. */
  prefix: string
}

/** Such a tag marks the last commit for a compiler, as `zig-0.14.0` does. */
const NAMES_A_COMPILER = /(^|[-_/])zig[-_/]?v?$/i

function versionTagsOf(names: readonly string[], packageName: string): VersionTag[] {
  const isOwnName = (prefix: string): boolean => prefix.replace(/[\W_]/g, '') === packageName.replaceAll('_', '')
  return names.flatMap((name) => {
    const parts = splitTag(name)
    return parts && (isOwnName(parts.prefix) || !NAMES_A_COMPILER.test(parts.prefix)) ? { name, ...parts } : []
  })
}

/** The tags of a repository that are its package's releases. */
export class ReleaseTags {
  /** The highest in the history of HEAD. */
  readonly latest: VersionTag | undefined
  /** What dependents have now: `latest`, unless that is a pre-release and a release came before it. */
  readonly base: VersionTag | undefined
  /** With those of other branches. */
  readonly all: VersionTag[]

  /** Both lists are the newest first. Plain versions count before any other style, as they do for `zpm add`. */
  constructor(inHistory: readonly string[], inRepository: readonly string[], packageName: string) {
    const merged = versionTagsOf(inHistory, packageName)
    const style = merged.some(({ prefix }) => prefix === '') ? '' : (merged[0]?.prefix ?? '')
    const ofStyle = (tags: readonly VersionTag[]): VersionTag[] =>
      tags.filter(({ prefix }) => prefix === style).sort((a, b) => compareVersions(b.version, a.version))
    const releases = ofStyle(merged)
    this.latest = releases[0]
    this.base = releases.find(({ version }) => !isPrerelease(version)) ?? this.latest
    this.all = ofStyle(versionTagsOf(inRepository, packageName))
  }

  /** Spelled as the last one was, or else with a `v`. */
  nameFor(version: string): string {
    const { name = 'v', prefix = '' } = this.latest ?? this.all[0] ?? {}
    return `${prefix}${name.startsWith('v', prefix.length) ? 'v' : ''}${version}`
  }
}
