import { type Hunk, linesOf } from './model.js'

const bare = (line: string): string => line.replace(/\r\n$/, '\n')
const sideOf = ({ lines }: Hunk, other: '+' | '-'): string[] =>
  lines.flatMap(({ sign, text }) => (sign === other ? [] : [text]))

/**
 * Where `side` stands in `file`, at or after `from`, and nearest to `expected`. As for git, a hunk that has context on
 * one side only belongs at that end of the file.
 */
function find(file: readonly string[], side: string[], hunk: Hunk, from: number, expected: number): number | undefined {
  const wanted = side.map(bare)
  const last = file.length - wanted.length
  const isAt = (at: number): boolean => at >= from && at <= last && wanted.every((line, i) => line === file[at + i])
  const signs = hunk.lines.map(({ sign }) => sign)
  const hasContext = signs.includes(' ')
  const [isFirst, isLast] = [hasContext && signs[0] !== ' ' && hunk.start === 0, hasContext && signs.at(-1) !== ' ']
  if (isFirst) return isAt(0) && (!isLast || last === 0) ? 0 : undefined
  if (isLast) return isAt(last) ? last : undefined
  if (wanted.length === 0) return isAt(expected) ? expected : undefined
  const middle = Math.min(expected, file.length)
  for (let distance = 0; distance <= file.length; distance++) {
    const found = [middle + distance, middle - distance].find(isAt)
    if (found !== undefined) return found
  }
  return undefined
}

/** The hunk's lines in place of `old`. If the two differ in their line ends, the added lines get those of the file. */
function replacement(hunk: Hunk, old: readonly string[]): string[] {
  const isExact = sideOf(hunk, '+').every((line, i) => line === old[i])
  const end = old[0]?.endsWith('\r\n') ? '\r\n' : '\n'
  let next = 0
  return hunk.lines.flatMap(({ sign, text }) => {
    if (sign === '+') return [isExact ? text : text.replace(/\r?\n$/, end)]
    const line = old[next++] as string
    return sign === ' ' ? [line] : []
  })
}

export type Applied =
  /** `absorbed` are the hunks whose result the text already had. */
  { text: string; absorbed: Hunk[] } | { failed: Hunk }

/** A hunk may have moved, but all its context must be there. */
export function applyHunks(text: string, hunks: readonly Hunk[]): Applied {
  const lines = linesOf(text)
  const file = lines.map(bare)
  const parts: string[][] = []
  const absorbed: Hunk[] = []
  let [done, offset] = [0, 0]
  for (const hunk of hunks) {
    const [before, after] = [sideOf(hunk, '+'), sideOf(hunk, '-')]
    const expected = hunk.start + offset
    const old = find(file, before, hunk, done, expected)
    const changed = after.length > 0 ? find(file, after, hunk, done, expected) : undefined
    const distance = (at = Number.POSITIVE_INFINITY): number => Math.abs(at - expected)
    if (changed !== undefined && distance(changed) < distance(old)) {
      absorbed.push(hunk)
      offset = changed - hunk.start + after.length - before.length
    } else if (old === undefined) return { failed: hunk }
    else {
      parts.push(lines.slice(done, old), replacement(hunk, lines.slice(old, old + before.length)))
      done = old + before.length
      offset = old - hunk.start
    }
  }
  return { text: [...parts.flat(), ...lines.slice(done)].join(''), absorbed }
}

/** The hunks that undo these. */
export function reversed(hunks: readonly Hunk[]): Hunk[] {
  const opposite = { ' ': ' ', '+': '-', '-': '+' } as const
  let growth = 0
  return hunks.map((hunk) => {
    const start = hunk.start + growth
    growth += sideOf(hunk, '-').length - sideOf(hunk, '+').length
    return { ...hunk, start, lines: hunk.lines.map(({ sign, text }) => ({ sign: opposite[sign], text })) }
  })
}

export function isSameText(a: string, b: string): boolean {
  return a.replaceAll('\r\n', '\n') === b.replaceAll('\r\n', '\n')
}
