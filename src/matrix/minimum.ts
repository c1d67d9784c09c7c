import { compareVersions } from '../resolver/index.js'
import { seriesOf } from '../toolchain/index.js'
import type { Row } from './model.js'

export interface MinimumAdvice {
  member: Row['member']
  declared: string | null
  /** The oldest Zig that passes, with no other result between it and the newest that does. */
  oldestPassing: string | null
  /** What to write in place of `declared`. Null if nothing that was tried speaks against it. */
  suggested: string | null
  /** Older compilers that neither pass nor fail, and so may work. */
  undecided: string[]
}

/** `rows` have the oldest compiler first. */
export function adviseMinimum(rows: readonly Row[], member: Row['member'], declared?: string): MinimumAdvice {
  const own = rows.filter((row) => row.member === member || row.status === 'unavailable')
  const upToNewest = own.slice(0, own.findLastIndex(({ status }) => status === 'passes') + 1)
  const start = upToNewest.findLastIndex(({ status }) => status !== 'passes') + 1
  const oldestPassing = upToNewest[start]?.zig ?? null
  const older = own.slice(0, start)
  const undecided = older.filter(({ status }) => status !== 'passes' && status !== 'fails').map(({ zig }) => zig)
  const isWrong = (minimum: string, oldest: string): boolean =>
    compareVersions(seriesOf(minimum), seriesOf(oldest)) > 0 ||
    older.find(({ zig }) => compareVersions(zig, minimum) >= 0)?.status === 'fails'
  const suggested = oldestPassing && (declared === undefined || isWrong(declared, oldestPassing)) ? oldestPassing : null
  return { member, declared: declared ?? null, oldestPassing, suggested, undecided }
}
