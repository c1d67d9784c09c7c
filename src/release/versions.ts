import { ZpmError } from '../core/index.js'
import { compareVersions, versionOfTag } from '../resolver/index.js'

const LEVELS = ['major', 'minor', 'patch'] as const
type Level = (typeof LEVELS)[number]

/** What the author asks for: one number to raise, or a whole version. */
export type Wish = { level: Level } | { version: string }

/** The worst that the changes do to a dependent. */
export type Impact = 'breaks' | 'adds' | 'none'

/** Without its pre-release and build parts. */
const numbersOf = (version: string): string => version.replace(/[-+].*/, '')

export const isPrerelease = (version: string): boolean => /^[\d.]+-/.test(version)

export function readWish(word: string): Wish {
  const level = LEVELS.find((each) => each === word)
  if (level) return { level }
  const version = versionOfTag(word)
  if (version === word.replace(/^v/, '')) return { version }
  throw new ZpmError('USAGE', `${word} is not major, minor, patch or a version`, {
    hint: 'Write a version as 1.2.0 or 1.2.0-rc.1, with no +build part',
  })
}

/** As in npm, a pre-release is raised to its own release where that has zeros after the number. */
function raise(version: string, level: Level): string {
  const [numbers, at] = [numbersOf(version).split('.').map(Number), LEVELS.indexOf(level)]
  if (isPrerelease(version) && numbers.slice(at + 1).every((number) => number === 0)) return numbersOf(version)
  return numbers.map((number, index) => (index < at ? number : index === at ? number + 1 : 0)).join('.')
}

/** The least version after `base` for such changes. Below 1.0, a range stops at the first number that is not zero. */
export function leastVersion(base: string, impact: Impact): string {
  if (isPrerelease(base)) return numbersOf(base)
  const zeros = base.startsWith('0.0.') ? 2 : base.startsWith('0.') ? 1 : 0
  return raise(base, LEVELS[zeros + ['breaks', 'adds', 'none'].indexOf(impact)] ?? 'patch')
}

/** A pre-release counts as the release that it leads to. */
export const isEnough = (version: string, least: string): boolean => compareVersions(numbersOf(version), least) >= 0

export interface Standing {
  /** In the manifest. */
  written: string
  /** Of the highest tag. Absent before the first release, as is `least`. */
  latest?: string
  least?: string
}

/** With no wish: the least that will do, or what the manifest or a pre-release already announces. */
export function nextVersion(wish: Wish | undefined, { written, latest, least }: Standing): string {
  if (wish) return 'version' in wish ? wish.version : raise(latest ?? written, wish.level)
  if (latest === undefined || least === undefined) return numbersOf(written) === '0.0.0' ? '0.1.0' : numbersOf(written)
  return [least, numbersOf(written), numbersOf(latest)].sort(compareVersions).at(-1) as string
}
