import { ZpmError } from '../core/index.js'
import { isRange, newest, type Release, satisfies } from '../resolver/index.js'
import type { VersionedSource } from '../sources/index.js'

export function isExactVersion(range: string | undefined): boolean {
  return /^=?v?\d+\.\d+\.\d+([-+]\S+)?$/.test(range ?? '')
}

export function checkRange(range: string, spec: string): void {
  if (isRange(range)) return
  throw new ZpmError('SPEC_INVALID', `\`${range}\` in \`${spec}\` is not a version range`, {
    hint: 'Write a range such as ^1.2, ~1.2.3 or 1.2.3. A branch or commit goes after #',
  })
}

export function noMatchingVersion(source: VersionedSource, range: string, releases: readonly Release[]): ZpmError {
  const matching = releases.filter(({ version }) => satisfies(version, range))
  const latest = newest(releases, '*') ?? releases.findLast(({ yanked }) => !yanked)?.version
  const cause =
    matching.length === 0
      ? `No version of ${source.name} matches ${range}`
      : `Every version of ${source.name} that matches ${range} is yanked`
  const branch = source.kind === 'git' ? `follow a branch with \`zpm add ${source.spec}#<branch>\`` : undefined
  const hints = [latest && `the newest is ${latest} (\`zpm add ${source.spec}@^${latest}\`)`, branch].filter(Boolean)
  return new ZpmError('VERSION_NOT_FOUND', cause, {
    hint: `Choose another: ${hints.join(', or ') || 'none is on offer'}`,
  })
}
